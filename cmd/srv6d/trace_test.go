package main

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/control/network"
)

// runAtRoot runs a command line as a shell at the top of the repository would, with its globs expanded.
func runAtRoot(t *testing.T, line string, more ...string) (string, error) {
	t.Helper()
	if _, err := os.Stat("go.mod"); err != nil {
		t.Chdir("../..")
	}
	var arguments []string
	for _, word := range strings.Fields(line) {
		if matches, _ := filepath.Glob(word); matches != nil {
			arguments = append(arguments, matches...)
		} else {
			arguments = append(arguments, word)
		}
	}
	var out strings.Builder
	root := newRootCommand()
	root.SetOut(&out)
	root.SetArgs(append(arguments, more...))
	err := root.Execute()
	return out.String(), err
}

func TestTracePrintsWhatTheManualShows(t *testing.T) {
	for _, page := range []string{"trace", "layer2", "policies"} {
		t.Run(page, func(t *testing.T) {
			manual, err := os.ReadFile("../../docs/" + page + ".md")
			shown := regexp.MustCompile("(?s)```console\n\\$ srv6d (trace [^\n]*)\n(.*?)```").FindAllStringSubmatch(string(manual), -1)
			if err != nil || shown == nil {
				t.Fatal("no trace on the page", err)
			}
			for _, parts := range shown {
				got, err := runAtRoot(t, parts[1])
				if err != nil {
					got += err.Error() + "\n"
				}
				if got != parts[2] {
					t.Errorf("srv6d %s prints\n%s", parts[1], got)
				}
			}
		})
	}
}

func TestTracePictureIsCurrent(t *testing.T) {
	const command = "trace configs/next-replace/*.yaml --svg"
	path := filepath.Join(t.TempDir(), "trace.svg")
	if _, err := runAtRoot(t, command, path); err != nil {
		t.Fatal(err)
	}
	got, _ := os.ReadFile(path)
	if want, err := os.ReadFile("docs/trace.svg"); err != nil || !slices.Equal(got, want) {
		t.Errorf("docs/trace.svg is out of date (%v); run srv6d %s docs/trace.svg", err, command)
	}
}

func TestTraceKeepsNamesAsText(t *testing.T) {
	const name = `</text><script>&"`
	folder := t.TempDir()
	path, picture := filepath.Join(folder, "a\x1b.yaml"), filepath.Join(folder, "a.svg")
	file := "version: 1\nnode: {name: '" + name + strings.Repeat("é", 50) + "'}\nports: [{name: " + strings.Repeat("p", 100) + ", addresses: [10.0.0.1/24]}]\n"
	if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := runAtRoot(t, "trace --src 10.0.0.2 --dst 10.1.0.1 --svg", picture, path)
	if err == nil || err.Error() != errNotArrived.Error() || strings.Contains(out, "\x1b") {
		t.Fatalf("got %q, %v", out, err)
	}
	for line := range strings.Lines(out) {
		if len([]rune(line)) > traceColumns+1 {
			t.Errorf("too wide: %s", line)
		}
	}
	drawn, _ := os.ReadFile(picture)
	text := ""
	for decoder := xml.NewDecoder(strings.NewReader(string(drawn))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if data, ok := token.(xml.CharData); ok {
			text += string(data)
		}
	}
	if !strings.Contains(text, name) {
		t.Errorf("the name is not text in %s", drawn)
	}
}

func TestTraceGoesOnFromAnyFrameOfItsOwnCapture(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.pcapng")
	decode := func(flags string) (trace network.Trace) {
		out, err := runAtRoot(t, "trace configs/next-replace/*.yaml --json "+flags, path)
		if err := errors.Join(err, json.Unmarshal([]byte(out), &trace)); err != nil {
			t.Fatal(err)
		}
		return trace
	}
	whole, rest := decode("--pcap"), decode("--number 4 --capture")
	got, _ := json.Marshal(rest.Hops[len(rest.Hops)-1])
	want, _ := json.Marshal(whole.Hops[len(whole.Hops)-1])
	if rest.Hops[0].Node != "p3" || !rest.Arrived || !slices.Equal(got, want) {
		t.Errorf("from %s: got\n%s\nwant\n%s", rest.Hops[0].Node, got, want)
	}
	before, _ := os.ReadFile(path)
	_, err := runAtRoot(t, "trace configs/next-replace/*.yaml --capture", path, "--pcap", path)
	if after, _ := os.ReadFile(path); !errors.As(err, &usageError{}) || !slices.Equal(before, after) {
		t.Errorf("writing over the input gave %v", err)
	}
}

func TestTraceRefusesBadFlags(t *testing.T) {
	for flags, want := range map[string]string{
		"--src 10.1":                       "--src: ",
		"--src 10.1.0.9 --dst 2001:db8::1": "different families",
		"--protocol sctp":                  "not udp, tcp or icmp",
		"--size 10":                        "give 28 to 16000",
		"--vlan 4095":                      "not from 1 to 4094",
		"--srh 10.0.0.1":                   "are IPv6",
		"--frame 0z":                       "hexadecimal",
		"--frame 00":                       "the frame has 1 bytes",
		"--in pe1:north":                   "such as pe1:ce0, pe1:east",
		"--capture absent.pcap":            "absent.pcap",
		"--link pe1:east":                  "names one end",
		"--dst-mac 02:00":                  "not a MAC address",
	} {
		if _, err := runAtRoot(t, "trace configs/next-replace/pe1.yaml "+flags); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", flags, err, want)
		}
	}
}

func TestCheckTakesSeveralFilesAsANetwork(t *testing.T) {
	for _, example := range []string{"circuit", "lab", "lan", "next-replace", "traffic-engineering"} {
		if out, err := runAtRoot(t, "check configs/"+example+"/*.yaml"); err != nil || !strings.HasSuffix(out, " nodes: ok\n") {
			t.Errorf("%s: got %q, %v", example, out, err)
		}
	}
	const edges = "check configs/circuit/pe?.yaml"
	if _, err := runAtRoot(t, edges); err == nil || !strings.HasPrefix(err.Error(), "configs/circuit/pe1.yaml:31: no node owns the segment fc00:3:1::") {
		t.Errorf("without the midpoint: got %v", err)
	}
	for _, line := range []string{edges + " --each", "check configs/circuit/pe1.yaml ./configs/circuit/pe1.yaml"} {
		if _, err := runAtRoot(t, line); err != nil {
			t.Errorf("%s: %v", line, err)
		}
	}
}
