package network

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/control/config"
)

// edit replaces text in one node's file.
type edit struct{ node, old, new string }

// example loads a network of configs/, with each file named NODE.yaml.
func example(t *testing.T, name string, edits ...edit) (files []*config.Config) {
	t.Helper()
	paths, _ := filepath.Glob("../../configs/" + name + "/*.yaml")
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		text := string(content)
		for _, e := range edits {
			if e.node+".yaml" == filepath.Base(path) {
				if !strings.Contains(text, e.old) {
					t.Fatalf("%s has no %q", path, e.old)
				}
				text = strings.ReplaceAll(text, e.old, e.new)
			}
		}
		files = append(files, parse(t, filepath.Base(path), text))
	}
	return files
}

func parse(t *testing.T, path, text string) *config.Config {
	t.Helper()
	file, err := config.Parse(path, []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// inline makes nodes a, b, c and so on.
func inline(t *testing.T, bodies ...string) (files []*config.Config) {
	t.Helper()
	for i, body := range bodies {
		files = append(files, parse(t, fmt.Sprintf("%c.yaml", 'a'+i), "version: 1\n"+body))
	}
	return files
}

func packet(source, destination string) Request {
	r := Request{Protocol: "udp", SourcePort: 1, DestinationPort: 2, HopLimit: 64}
	r.Source, _ = netip.ParseAddr(source)
	r.Destination, _ = netip.ParseAddr(destination)
	return r
}

func (r Request) with(change func(*Request)) Request {
	change(&r)
	return r
}

func follow(t *testing.T, files []*config.Config, request Request, links ...string) (*Trace, error) {
	t.Helper()
	n, err := Start(files, links)
	if err != nil {
		return nil, err
	}
	defer n.Close()
	return n.Follow(request)
}

// outline gives the nodes visited, and then a line for each ending.
func outline(trace *Trace) string {
	var nodes []string
	for _, hop := range trace.Hops {
		if !hop.Steps[0].Answer {
			nodes = append(nodes, hop.Node)
		}
	}
	text := fmt.Sprintf("%s, arrived %t", strings.Join(nodes, " "), trace.Arrived)
	for _, e := range trace.Endings {
		text += "\n" + strings.TrimSpace(e.Answer+" "+e.Message)
		if e.Remedy != "" {
			text += "\n" + config.Problem{Path: e.File, Line: e.Line, Message: e.Remedy}.String()
		}
	}
	return text
}

func expect(t *testing.T, files []*config.Config, request Request, want string, links ...string) {
	t.Helper()
	trace, err := follow(t, files, request, links...)
	got := fmt.Sprint(err)
	if err == nil {
		got = outline(trace)
	}
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
