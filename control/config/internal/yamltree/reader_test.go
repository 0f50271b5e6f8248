package yamltree

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

// usualForms are those that large files are made of, so the reader must take each without the library.
var usualForms = []string{
	"a: 1\nb:\n  c: d e\n  f:\ng: ~\n",
	"# head\n---\nroutes:\n- prefix: ::/0 # default\n  via:\n    - address: 10.0.0.2\n\n    # more\n    -\n      port: a#b\n-\n- - x\n  - y\nz: null\n...\n",
	"routes:\n  - {prefix: \"fc00::/32\", segments: [fc00:1::, 'it''s', ], drop: true}\n  - fc00:1::\n",
	"{\n\t\"a\":[1, -2,\n\t\ttrue\n\t],\n\t\"b\" : {\"c\": \"\\u00e9\\\"\\n\", \"d\": {}}\n}\n",
	"x: &a {b: &c d}\ny: &e\n  - *c\nz:\n  <<: *a\n  w:\t[*e, &f [*f]]\n  'v': &g\nu:\n- &h\n  k: *g\n",
	"a: [b, # one\n  c,\nd]\né:\n  \"<<\"\n",
}

// rareForms are entries that the library reads in the reader's stead.
var rareForms = []string{
	"a:\n  b: |+\n    c\n    # d\n\n  e: >-\n    f\n    g\nh: i\n",
	"a:\n- b\n  c\n- 'd\n  e'\n- \"\\x41\"\n",
	"a: !!str &b 1\nc: *b\nd: !mine [e]\n&f g:\n- h\ni:\n  ? j\n  : k\n",
	"- [a: b, {c}, {d: }]\n- &e f: g\n- *e\n",
	"a: &a 1\nb: [*a, &a 2, !!str 3, *a\n]\nc:\n- - *a\n  - &a |\n   d\n",
}

func dump(out *strings.Builder, node *Node) {
	fmt.Fprintf(out, "(%d %q line %d %t %t %t", node.Kind, node.Value, node.Line, node.Plain, node.Null, node.Merge)
	for _, child := range node.Content {
		if node.Kind == Alias {
			fmt.Fprintf(out, " to %d %q line %d", child.Kind, child.Value, child.Line)
		} else {
			dump(out, child)
		}
	}
	out.WriteString(")")
}

// readsAsTheLibrary reports whether the reader took the text, and fails if the library sees it otherwise.
func readsAsTheLibrary(t *testing.T, text string, pieceBytes int) bool {
	t.Helper()
	r := newReader([]byte(text))
	r.pieceBytes = pieceBytes
	root := r.document()
	if root == nil {
		return false
	}
	documents, err := parseWithLibrary([]byte(text))
	if err != nil || len(documents) != 1 {
		t.Fatalf("%q was read, but the library finds %d documents and %v", text, len(documents), err)
	}
	var got, want strings.Builder
	dump(&got, root)
	if dump(&want, documents[0]); got.String() != want.String() {
		t.Fatalf("%q in pieces of %d\n got %s\nwant %s", text, pieceBytes, &got, &want)
	}
	return true
}

func TestUsualFormsNeedNoLibrary(t *testing.T) {
	for _, text := range usualForms {
		r := newReader([]byte(text))
		if r.gaveUp = true; r.document() == nil || !readsAsTheLibrary(t, text, pieceBytes) {
			t.Errorf("%q went to the library", text)
		}
	}
}

func TestARareEntryGoesToTheLibraryAlone(t *testing.T) {
	for _, text := range rareForms {
		if !readsAsTheLibrary(t, text, 0) || !readsAsTheLibrary(t, text, pieceBytes) {
			t.Errorf("all of %q went to the library", text)
		}
	}
}

func TestManyRareEntriesAreReadInPieces(t *testing.T) {
	text := "note: |\n  a\nx: &x 1\nlist:\n" + strings.Repeat("- {a: !!str "+strings.Repeat("b", 100)+", c: *x}\n", maxPieceBytes/100)
	if !readsAsTheLibrary(t, text, pieceBytes) {
		t.Error("the whole text went to the library")
	}
}

var fragments = []string{
	"\n", "\n", "\n ", "\n  ", "\n    ", " ", "  ", "\t", "- ", "-", ": ", ":", "? ", "?", ",", ", ", "[", "]", "{", "}", "#", " # c", "\n#\n", "'", "\"", "\\",
	"&a ", "&a", "*a", "*c ", "! ", "!!null ", "|", ">", "|2", "%", "---", "\n---\n", "\n...\n", "a", "k: ", "~", "<<", "é", "\\ud800", strings.Repeat("k", 1020),
}

func mutate(random *rand.Rand, text string) string {
	for range 1 + random.IntN(4) {
		at := random.IntN(len(text) + 1)
		switch end := min(len(text), at+random.IntN(8)); random.IntN(4) {
		case 0:
			text = text[:at] + text[end:]
		case 1:
			text = text[:end] + text[at:]
		default:
			text = text[:at] + fragments[random.IntN(len(fragments))] + text[at:]
		}
	}
	return strings.ToValidUTF8(text, "")
}

func TestMutatedTextsReadAsTheLibraryReadsThem(t *testing.T) {
	const rounds = 20_000
	random, forms, taken := rand.New(rand.NewPCG(1, 2)), append(rareForms, usualForms...), 0
	for i := range rounds {
		if readsAsTheLibrary(t, mutate(random, forms[i%len(forms)])+"\n", random.IntN(3)*random.IntN(40)) {
			taken++
		}
	}
	if taken < rounds/10 {
		t.Errorf("only %d texts were compared", taken)
	}
}

func FuzzReader(f *testing.F) {
	for _, text := range append(rareForms, usualForms...) {
		f.Add(text, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, pieceBytes uint8) {
		unclean := func(r rune) bool { return !unicode.IsPrint(r) && r != '\n' && r != '\t' }
		if utf8.ValidString(text) && !strings.ContainsFunc(text, unclean) {
			readsAsTheLibrary(t, text+"\n", int(pieceBytes))
		}
	})
}
