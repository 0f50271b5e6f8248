package config

import (
	"encoding/json"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const cleanFile = `version: 1
node: {name: Zürich, source: fd00::1}
ports:
  - {name: a, mac: 02:00:00:00:0a:01, mtu: 9000, addresses: [fd00:a::1/64], edge: true}
  - {name: b, mtu: 9000, edge: true}
  - {name: b.10, parent: b, vlan: 10}
blocks:
  - {prefix: fc00::/32, csid_bits: 16, flavor: next-csid}
sids:
  - {sid: fc00:0:1::/48, behavior: End, flavors: [next-csid, psp, usd]}
routes:
  - {prefix: 10.0.0.0/8, segments: ["fc00:0:2::", "fc00:0:3::"]}
`

func TestFilesAsPeopleSaveThem(t *testing.T) {
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(cleanFile)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanFile) }
	asJSON, err := json.MarshalIndent(genericValue(t, cleanFile), "", "\t")
	if err != nil {
		t.Fatal(err)
	}
	want := string(Marshal(mustParse(t, cleanFile)))
	for name, text := range map[string]string{
		"byte-order mark":       "\ufeff" + cleanFile,
		"UTF-16LE":              encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":              encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE without mark": encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32LE":              encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"UTF-32BE":              encode(utf32.UTF32(utf32.BigEndian, utf32.UseBOM)),
		"CRLF":                  replace("\n", "\r\n"),
		"CR":                    replace("\n", "\r"),
		"Latin-1 comments":      replace("\n", " # caf\xe9 \x85 more\n"),
		"odd comments":          replace("\n", " # it's \"odd: [ \u2028 \x1b fc00::\n"),
		"tabs on idle lines":    replace("\n", "\t\n\t\n\t# note\n"),
		"no-break spaces":       replace("  - ", "\u00a0\u00a0-\u00a0"),
		"no final newline":      strings.TrimSpace(cleanFile) + "\x1a",
		"document marks":        "---\n" + cleanFile + "...\n---\n",
		"empty sections":        cleanFile + "dpdk:\nlog: {}\nneighbors: []\npolicies:\nbridges: null\n",
		"JSON with tabs":        string(asJSON),
		"compact JSON":          strings.Join(strings.Fields(string(asJSON)), ""),
		"anchors":               "x-jumbo: &jumbo {mtu: 9000, edge: true, name: c}\n" + replace("mtu: 9000", "<<: *jumbo", ", edge: true", "", "name: b,", "name: &b b,", "parent: b", "parent: *b"),
		"addresses":             replace("fd00::1", "FD00:0000:0:0:0:0:0.0.0.1", "02:00:00:00:0a:01", "0200.0000.0A01", "fc00:0:1::/48", `"fc00:0:1::"`),
		"scalars":               replace("9000", `"9000"`, "true", "Yes", "vlan: 10", "vlan: 010", "16", "0x10"),
		"spellings":             replace("End, flavors: [next-csid, psp, usd]", "uN", "next-csid", "NEXT-C-SID"),
		"bare list items":       replace(`{prefix: 10.0.0.0/8, segments: ["fc00:0:2::", "fc00:0:3::"]}`, "prefix: 10.0.0.0/8\n    segments:\n      - fc00:0:2::\n      - fc00:0:3::  # last"),
		"bare flow items":       replace(`"fc00:0:2::", "fc00:0:3::"`, " fc00:0:2::, fc00:0:3:: "),
	} {
		t.Run(name, func(t *testing.T) { wantEqual(t, string(Marshal(mustParse(t, text))), want) })
	}
}

func TestJSONEscapes(t *testing.T) {
	config := mustParse(t, `{"version": 1, "ports": [], "node": {"name": "a\/\\/\u00e9\ud83d\ude00"}}`)
	wantEqual(t, config.Node.Name, `a/\/é😀`)
}

func TestTextThatCannotBeRead(t *testing.T) {
	for text, want := range map[string]string{
		strings.Replace(cleanFile, "ü", "\xfc", 1):         "node.yaml:2: name:",
		"\x7fELF\x02\x01\x00\x00\x03":                      "the file is not text",
		"# nothing\n":                                      "the file is empty",
		"```yaml\n" + cleanFile + "```\n":                  "node.yaml:1: this is a Markdown code fence",
		"{\n// note\n\"version\": 1,\n\"ports\": []\n}":    "start a comment with #",
		"version: 1\r\n\r\nports: [{name: a, mtu: 1}]\r\n": "node.yaml:3: mtu 1",
	} {
		_, err := Parse("node.yaml", []byte(text))
		wantOneProblem(t, err, want)
	}
}
