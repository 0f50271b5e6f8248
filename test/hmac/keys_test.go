package hmac

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/packet"
)

func (r *router) expectKeyInUse(what string, k key) {
	r.t.Helper()
	expectFrame(r.t, what, r.encapsulated(), signedByUs(k, last, packet.SRH{Segments: []string{last}}))
	r.forwards(what, "core", toward(strictSID, k.signed(sender, through(strictSID))))
}

func expectNoSecret(t *testing.T, text string) {
	t.Helper()
	if strings.Contains(text, "SECRET") {
		t.Errorf("a secret shows in: %s", text)
	}
}

func TestRollover(t *testing.T) {
	const oldEntry, newEntry = "  - {id: 1, file: one}\n", "  - {id: 3, file: three}\n"
	newKey := key{id: 3, file: "three", secret: "third-SECRET"}
	r := start(t, signingFile("hmac_key: 1", last))
	r.writeKey(newKey.file, newKey.secret)
	signedWithOld := toward(strictSID, rfcKey.signed(sender, through(strictSID)))

	r.reload(strings.Replace(signingFile("hmac_key: 3", last), oldEntry, oldEntry+newEntry, 1))
	r.expectKeyInUse("both keys", newKey)
	r.forwards("both keys", "core", signedWithOld)

	r.reload(strings.Replace(signingFile("hmac_key: 3", last), oldEntry, newEntry, 1))
	r.expectKeyInUse("the new key alone", newKey)
	r.refuses("the old key", "core", signedWithOld, drop.HMACInvalid)
}

func TestANewSecretIsADifferenceThatDoesNotShowIt(t *testing.T) {
	file := signingFile("hmac_key: 1", last)
	r := start(t, file)
	if summary := r.reload(file); len(summary.Differences) != 0 {
		t.Errorf("the same secret: %+v", summary)
	}
	changed := key{id: 1, secret: "another-SECRET"}
	r.writeKey(rfcKey.file, changed.secret)
	summary := r.reload(file)
	if summary.Changed != 1 {
		t.Errorf("a new secret: %+v", summary)
	}
	expectNoSecret(t, fmt.Sprintf("%+v %s %+v %+v", summary, config.Marshal(r.File()), r.Policies(), r.SIDs()))
	r.expectKeyInUse("the new secret", changed)
	r.refuses("the old secret", "core", toward(strictSID, rfcKey.signed(sender, through(strictSID))), drop.HMACInvalid)
}

func TestSecretsOfAnyLengthAndFromAnyEditor(t *testing.T) {
	file := signingFile("hmac_key: 1", last)
	r := start(t, file)
	secrets := map[string]string{"a b\n": "a b", "a b\r\n": "a b", "\ufeffa b\r\n\r\n": "a b", " a\x00b ": " a\x00b "}
	for _, length := range []int{1, 63, 64, 65, 4096} { // SHA-256 works on blocks of 64 bytes.
		secrets[strings.Repeat("k", length)] = strings.Repeat("k", length)
	}
	for content, secret := range secrets {
		r.writeKey(rfcKey.file, content)
		r.reload(file)
		r.expectKeyInUse(fmt.Sprintf("%d bytes, %.9q", len(content), content), key{id: 1, secret: secret})
	}
}

func TestABadKeyFileChangesNothing(t *testing.T) {
	file := signingFile("hmac_key: 1", last)
	r := start(t, file)
	path := filepath.Join(r.folder, rfcKey.file)
	for _, c := range []struct {
		spoil func()
		cause string
	}{
		{func() { r.writeKey(rfcKey.file, "\n") }, "it is empty"},
		{func() { r.writeKey(rfcKey.file, strings.Repeat("SECRET", 1000)[:4097]) }, "longer than 4096 bytes"},
		{func() { _ = os.Remove(path) }, "no such file"},
		{func() { _ = os.Mkdir(path, 0o700) }, "not a regular file"},
	} {
		c.spoil()
		_, err := r.Apply(r.parse(file), node.ChangeOptions{})
		if err == nil || !strings.Contains(err.Error(), "node.yaml:14: HMAC key 1") || !strings.Contains(err.Error(), c.cause) {
			t.Fatalf("got %v, want the key's line and %q", err, c.cause)
		}
		expectNoSecret(t, err.Error())
		r.expectKeyInUse(c.cause, rfcKey)
	}
}
