// Package hmac checks the SRH's HMAC TLV in a stepped node, against a computation that shares no code with it.
package hmac

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/packet"
)

const (
	ourMAC, peerMAC = "02:00:00:00:00:01", "02:00:00:00:00:02"
	ourSource       = "2001:db8:ffff::1"
	sender          = "2001:db8:ffff::2"
	// openSID needs a signature only from the port named guarded, and strictSID from any.
	openSID, strictSID = "fd00:1::e", "fd00:1::5e"
	next, last         = "fd00:2::e", "fd00:3::d4"

	// The offsets are from the start of the frame.
	flowLabelAt = 14 + 1
	srhAt       = 14 + 40
	oFlag       = 0x20
	linuxFlag   = 0x08
)

const baseFile = `version: 1
node: {source: "` + ourSource + `"}
ports:
  - {name: core, mac: "` + ourMAC + `", mtu: 9000, addresses: ["2001:db8:a::1/64"]}
  - {name: guarded, mac: "` + ourMAC + `", addresses: ["2001:db8:b::1/64"], require_hmac: true}
  - {name: site, mac: "` + ourMAC + `", addresses: [192.0.2.1/24], table: red}
neighbors:
  - {address: "2001:db8:a::2", mac: "` + peerMAC + `"}
  - {address: 192.0.2.2, mac: "` + peerMAC + `"}
blocks:
  - {prefix: "fc00::/32", csid_bits: 16, flavor: next-csid}
  - {prefix: "fc01::/32", csid_bits: 32, flavor: replace-csid}
hmac_keys:
  - {id: 1, file: one}
  - {id: 4000000002, file: two, format: linux}
sids:
  - {sid: "` + openSID + `", behavior: End}
  - {sid: "` + strictSID + `", behavior: End, require_hmac: true}
  - {sid: "fd00:1::5d", behavior: End.DT4, table: red, require_hmac: true}
  - {sid: "fc00:0:1::/48", behavior: End, flavors: [next-csid], require_hmac: true}
  - {sid: "fc01:0:0:1::/64", behavior: End, flavors: [replace-csid], require_hmac: true}
routes:
  - {prefix: "::/0", via: [{address: "2001:db8:a::2"}]}
`

// signingFile steers 10.0.0.0/8 into a policy with those keys and segments.
func signingFile(keys string, segments ...string) string {
	return baseFile + "  - {prefix: 10.0.0.0/8, table: red, policy: p}\n" +
		"policies:\n  - {name: p, " + keys + `, segment_lists: [{segments: ["` + strings.Join(segments, `", "`) + "\"]}]}\n"
}

type key struct {
	id           uint32
	file, secret string
	linux        bool
}

var (
	rfcKey   = key{1, "one", "first-SECRET", false}
	linuxKey = key{4000000002, "two", "second-SECRET", true}
)

// signed is an SRH with the HMAC TLV of RFC 8754 section 2.1.2.1, or with Linux's. Its segments are in wire order.
func (k key) signed(source string, srh packet.SRH) packet.SRH {
	afterLength := []byte{0, 0}
	if k.linux {
		srh.Flags |= linuxFlag
	} else if srh.SegmentsLeft == len(srh.Segments) {
		afterLength[0] = 0x80
	}
	return k.signedWith(afterLength, source, srh)
}

func (k key) signedWith(afterLength []byte, source string, srh packet.SRH) packet.SRH {
	id := binary.BigEndian.AppendUint32(nil, k.id)
	text := append(netip.MustParseAddr(source).AsSlice(), byte(len(srh.Segments)-1), byte(srh.Flags))
	if !k.linux {
		text = append(text, afterLength...)
	}
	text = append(text, id...)
	for _, segment := range srh.Segments {
		text = append(text, netip.MustParseAddr(segment).AsSlice()...)
	}
	mac := hmac.New(sha256.New, []byte(k.secret))
	mac.Write(text)
	srh.TLVs = slices.Concat(srh.TLVs, []byte{5, 38}, afterLength, id, mac.Sum(nil))
	return srh
}

func inner(ttl int) []packet.Layer {
	return []packet.Layer{packet.IPv4{Src: "192.0.2.2", Dst: "10.0.0.1", TTL: ttl}, packet.UDP{SrcPort: 1, DstPort: 2}, packet.Payload("payload")}
}

func arriving(layers ...packet.Layer) []byte {
	return packet.Build(slices.Concat([]packet.Layer{packet.Ethernet{Dst: ourMAC, Src: peerMAC}}, layers, inner(64))...)
}

func toward(destination string, headers ...packet.Layer) []byte {
	return arriving(append([]packet.Layer{packet.IPv6{Src: sender, Dst: destination}}, headers...)...)
}

func leaving(innerTTL int, layers ...packet.Layer) []byte {
	return packet.Build(slices.Concat([]packet.Layer{packet.Ethernet{Dst: peerMAC, Src: ourMAC}}, layers, inner(innerTTL))...)
}

type router struct {
	*node.Node
	t      *testing.T
	folder string
	sent   [][]byte
}

func start(t *testing.T, text string) *router {
	t.Helper()
	r := &router{t: t, folder: t.TempDir()}
	r.writeKey(rfcKey.file, rfcKey.secret)
	r.writeKey(linuxKey.file, linuxKey.secret)
	var err error
	r.Node, err = node.Start(r.parse(text), node.Options{Stepped: true, Devices: map[string]string{},
		Output: func(_ string, frame []byte) { r.sent = append(r.sent, bytes.Clone(frame)) }}, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return r
}

func (r *router) writeKey(name, content string) {
	if err := os.WriteFile(filepath.Join(r.folder, name), []byte(content), 0o600); err != nil {
		r.t.Fatal(err)
	}
}

func (r *router) parse(text string) *config.Config {
	r.t.Helper()
	file, err := config.Parse(filepath.Join(r.folder, "node.yaml"), []byte(text))
	if err != nil {
		r.t.Fatal(err)
	}
	return file
}

func (r *router) reload(text string) node.Summary {
	r.t.Helper()
	summary, err := r.Apply(r.parse(text), node.ChangeOptions{Differences: 100})
	if err != nil {
		r.t.Fatal(err)
	}
	return summary
}

// receive returns the frames sent in answer, and the reasons for any drops.
func (r *router) receive(port string, frame []byte) (sent [][]byte, drops []drop.Reason) {
	r.t.Helper()
	r.sent = nil
	before := r.Totals().Drops
	if _, err := r.Receive(node.Frame{Port: port, Data: frame}); err != nil {
		r.t.Fatal(err)
	}
	for reason, count := range r.Totals().Drops {
		if count != before[reason] {
			drops = append(drops, drop.Reason(reason))
		}
	}
	return r.sent, drops
}

func (r *router) forwards(what, port string, frame []byte) []byte {
	r.t.Helper()
	sent, drops := r.receive(port, frame)
	if len(sent) != 1 || drops != nil {
		r.t.Fatalf("%s: %d frames sent, and drops for %v", what, len(sent), drops)
	}
	return sent[0]
}

func (r *router) refuses(what, port string, frame []byte, reason drop.Reason) (sent [][]byte) {
	r.t.Helper()
	sent, drops := r.receive(port, frame)
	if !slices.Equal(drops, []drop.Reason{reason}) {
		r.t.Errorf("%s: drops for %v, want %v", what, drops, reason)
	}
	return sent
}

// encapsulated sends a packet into the policy, and clears the flow label, which is a hash.
func (r *router) encapsulated() []byte {
	r.t.Helper()
	frame := r.forwards("a packet for the policy", "site", arriving())
	clear(frame[flowLabelAt:][:3])
	return frame
}

func expectFrame(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s:\n got %x\nwant %x", what, got, want)
	}
}
