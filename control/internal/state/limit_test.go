package state_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

func fileWith(t *testing.T, routes int) *config.Config {
	text := "version: 1\nports: [{name: a, addresses: [192.0.2.1/24]}]\nsids: [{sid: fd00::1, behavior: End}]\nroutes:\n"
	for i := range routes {
		text += fmt.Sprintf("- {prefix: 10.%d.0.0/16, drop: true}\n", i)
	}
	file, err := config.Parse("node.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func start(t *testing.T, file *config.Config) *node.Node {
	n, err := node.Start(file, node.Options{Stepped: true, Devices: map[string]string{}}, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(n.Close)
	return n
}

func TestTheFilesSIDsCountAgainstAControllers(t *testing.T) {
	batch := &node.Batch{Owner: "c", Set: config.Entries{SIDs: make([]config.SID, 250_000)}}
	for i := range batch.Set.SIDs {
		address := netip.AddrFrom16([16]byte{0xfd, 9, 13: byte(i >> 16), byte(i >> 8), byte(i)})
		batch.Set.SIDs[i] = config.SID{Prefix: netip.PrefixFrom(address, 128), Behavior: srv6.End}
	}
	_, err := start(t, fileWith(t, 0)).Update(batch, node.ChangeOptions{})
	if want := "the node would have 250001 SIDs, and the limit is 250000; remove some first"; fmt.Sprint(err) != want {
		t.Errorf("got %.300v, want %s", err, want)
	}
}

func TestEveryChangeKeepsCountOfTheRoutes(t *testing.T) {
	n := start(t, fileWith(t, 2))
	n.Inspect(func(s *state.State) { s.PretendRoutes(4_000_000 - 5) })

	reload := func(routes int) error {
		_, err := n.Apply(fileWith(t, routes), node.ChangeOptions{})
		return err
	}
	replace := func(owner, table string, routes int) error {
		batch := &node.Batch{Owner: owner, Replace: true}
		for i := range routes {
			batch.Set.Routes = append(batch.Set.Routes, config.Route{Table: table, Prefix: netip.MustParsePrefix(fmt.Sprintf("fd%02x::/16", i)), Drop: true})
		}
		_, err := n.Update(batch, node.ChangeOptions{})
		return err
	}
	fits, passes := "<nil>", "4000001 routes, and the limit is 4000000"
	for step, c := range []struct {
		err  error
		want string
	}{
		{replace("a", "red", 4), passes}, {replace("a", "red", 3), fits}, {replace("a", "red", 3), fits},
		{replace("b", "blue", 1), passes}, {reload(3), passes},
		{replace("a", "green", 3), fits}, {reload(1), fits}, {replace("b", "blue", 1), fits}, {reload(2), passes},
		{replace("a", "", 0), fits}, {reload(5), passes}, {reload(4), fits},
	} {
		if !strings.Contains(fmt.Sprint(c.err), c.want) {
			t.Errorf("step %d: got %v, want %s", step, c.err, c.want)
		}
	}
}
