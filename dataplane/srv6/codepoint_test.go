package srv6

import (
	"strings"
	"testing"
)

func TestCodePoints(t *testing.T) {
	// Each row is without a CSID flavour, then with NEXT-CSID, REPLACE-CSID and NEXT&REPLACE-CSID.
	// A run of eight is: no other flavour, PSP, USP, PSP & USP, and the same with USD.
	registry := map[Behavior][4][]uint16{
		End: {{1, 2, 3, 4, 28, 29, 30, 31}, {43, 44, 45, 46, 47, 48, 49, 50},
			{101, 102, 103, 104, 128, 129, 130, 131}, {201, 202, 203, 204, 228, 229, 230, 231}},
		EndX: {{5, 6, 7, 8, 32, 33, 34, 35}, {52, 53, 54, 55, 56, 57, 58, 59},
			{105, 106, 107, 108, 132, 133, 134, 135}, {205, 206, 207, 208, 232, 233, 234, 235}},
		EndT: {{9, 10, 11, 12, 36, 37, 38, 39}, {85, 86, 87, 88, 89, 90, 91, 92},
			{109, 110, 111, 112, 136, 137, 138, 139}, {209, 210, 211, 212, 236, 237, 238, 239}},
		EndB6Encaps:    {{14}, {93}, {114}, {214}},
		EndB6EncapsRed: {{27}, {94}, {127}, {227}},
		EndBM:          {{15}, {95}, {115}, {215}},
		EndDX6:         {{16}, nil, {116}, {216}},
		EndDX4:         {{17}, nil, {117}, {217}},
		EndDT6:         {{18}, nil, {118}, {218}},
		EndDT4:         {{19}, nil, {119}, {219}},
		EndDT46:        {{20}, nil, {120}, {220}},
		EndDX2:         {{21}, nil, {121}, {221}},
		EndDX2V:        {{22}, nil, {122}, {222}},
		EndDT2U:        {{23}, nil, {123}, {223}},
		EndDT2M:        {{24}, nil, {124}, {224}},
		EndLBS:         {nil, {96}, {140}, nil},
		EndXLBS:        {nil, {97}, {141}, nil},
	}
	pops := []Flavors{0, PSP, USP, PSP | USP, USD, PSP | USD, USP | USD, PSP | USP | USD}
	valid := 0
	for behavior := range EndXLBS + 2 {
		want := map[Flavors]uint16{}
		for column, csid := range []Flavors{0, NextCSID, ReplaceCSID, NextReplaceCSID} {
			for i, code := range registry[behavior][column] {
				want[csid|pops[i]] = code
			}
		}
		for bits := range 256 {
			flavors := Flavors(bits)
			code, ok := CodePoint(behavior, flavors)
			if code != want[flavors] || ok != (code != 0) {
				t.Errorf("%v with %q: got %d, %v; want %d", behavior, flavors, code, ok, want[flavors])
			}
			if ok {
				valid++
			}
		}
	}
	if valid != 139 {
		t.Errorf("%d combinations are valid, want 139", valid)
	}
}

func TestParseBehavior(t *testing.T) {
	type parsed struct {
		Behavior
		Flavors
	}
	names := map[string]parsed{
		"uN": {End, NextCSID | PSP | USD}, "UA": {EndX, NextCSID | PSP | USD}, "uDT4": {EndDT4, 0}, "udx2v": {EndDX2V, 0},
		"": {}, "End.": {}, "u": {}, "uEnd": {}, "End.DX2U": {},
	}
	for _, behavior := range Behaviors() {
		names[strings.ToUpper(behavior.String())] = parsed{behavior, 0}
	}
	for name, want := range names {
		behavior, flavors, err := ParseBehavior(name)
		if (parsed{behavior, flavors}) != want || (err != nil) != (want == parsed{}) {
			t.Errorf("%q: got %v, %v, %v", name, behavior, flavors, err)
		}
	}
}

func TestParseFlavor(t *testing.T) {
	for name, want := range map[string]Flavors{
		"PSP": PSP, "usp": USP, "Usd": USD, "next-csid": NextCSID, "NEXT-C-SID": NextCSID, "REPLACE-CSID": ReplaceCSID,
		"next-replace-csid": NextReplaceCSID, "NEXT&REPLACE-CSID": NextReplaceCSID, "NEXT-and-REPLACE-C-SID": NextReplaceCSID,
		"": 0, "csid": 0, "psp,usd": 0,
	} {
		if got, err := ParseFlavor(name); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: got %v, %v; want %v", name, got, err, want)
		}
	}
}
