package network

import (
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	for name, c := range map[string]struct {
		example string
		edits   []edit
		// want has the start of each problem.
		want []string
	}{
		"next-replace": {example: "next-replace"}, "traffic-engineering": {example: "traffic-engineering"},
		"circuit": {example: "circuit"}, "lan": {example: "lan"},
		"a segment that no node owns": {"next-replace", []edit{{"pe1", `- "fc00:0:0:1:3::"`, `- "fc00:0:0:1:33::"`}},
			[]string{"pe1.yaml:50: no node owns the segment fc00:0:0:1:33::; correct it"}},
		"a function that no node owns": {"circuit", []edit{{"pe1", "b:e002::", "b:e009::"}},
			[]string{"pe1.yaml:32: no node owns fc00:3:e009::, which is a part of the segment fc00:3:b:e009::; correct it"}},
		"a block declared differently": {"circuit", []edit{{"p1", "flavor: next-csid", "flavor: next-replace-csid"}, {"p1", "uN", "End, flavors: [next-replace-csid]"}}, []string{
			"p1.yaml:10: the block is fc00:3::/32 with 16-bit CSIDs and next-replace-csid here, but fc00:3::/32 with 16-bit CSIDs and next-csid at pe1.yaml:20; declare it"}},
		"a SID with two behaviours": {"next-replace", []edit{{"p2", "sids:\n", "sids:\n  - {sid: \"fc00:0:0:1:1::/80\", behavior: End.T, table: main}\n"}}, []string{
			"p2.yaml:17: SID fc00:0:0:1:1::/80 is End.T here, but End with next-replace-csid",
			"pe2.yaml:39: an IPv4 packet on list 1", "pe2.yaml:39: an IPv6 packet on list 1"}},
		"a local CSID with two behaviours": {"circuit", []edit{{"p1", "sids:\n", "sids:\n  - {sid: \"fc00:3:e001::/48\", behavior: End.DT6, table: main}\n"}}, nil},
		"an anycast SID": {"traffic-engineering", []edit{
			{"p1", "sids:\n", "sids:\n  - {sid: \"fc00:1:99::/48\", behavior: uN}\n"}, {"p2", "sids:\n", "sids:\n  - {sid: \"fc00:1:99::/48\", behavior: uN}\n"}}, nil},
		"a backup that does not arrive": {"traffic-engineering", []edit{{"pe1", `"fc00:1:3::/48"`, `"fc00:1:4::/48"`}}, []string{
			`pe1.yaml:47: an IPv4 packet on list 3 of policy "to-pe2", with the segments of the route on line 34, does not arrive: it is dropped at pe1 as no_valid_path`}},
		"one branch of ECMP that does not arrive": {"traffic-engineering", []edit{{"p2", `"fc00:1:a::/48"`, `"fc00:1:aa::/48"`}}, []string{
			"pe2.yaml:20: an IPv4 packet on the segments of route 10.3.0.0/24 does not arrive: it is dropped at p2 as no_route"}},
		"a SID of the wrong family": {"next-replace", []edit{{"pe2", "End.DT46", "End.DT4"}}, []string{
			`pe1.yaml:50: an IPv6 packet on list 1 of policy "to-pe2", with the segments of the route on line 45, does not arrive: it is dropped at pe2 as upper_layer`}},
		"a circuit that ends at a router": {"circuit", []edit{{"pe2", "End.DX2, port: ac0", "End.DT6, table: main"}}, []string{
			`pe1.yaml:31: a frame on list 1 of policy "wire" does not arrive: it is dropped at pe2 as upper_layer`}},
		"a far table without the prefix": {"traffic-engineering", []edit{{"pe2", "10.4.0.1/24", "10.5.0.1/24"}}, []string{
			"pe1.yaml:34: a packet for 10.4.0.0/24 does not arrive: SID fc00:2:e004::/48 of pe2 (pe2.yaml:15) looks it up in table red"}},
		"a summary route":    {"traffic-engineering", []edit{{"pe1", "10.4.0.0/24", "10.0.0.0/8"}}, nil},
		"a policy for later": {"lan", []edit{{"pe1", "policies:\n", "policies:\n  - {name: spare, segment_lists: [{segments: [\"fc00:0:0:4:b::\"]}]}\n"}}, nil},
		"a key that cannot be read": {"lan", []edit{{"p1", "blocks:", "hmac_keys: [{id: 1, file: absent.key}]\nblocks:"}}, []string{
			`p1.yaml:10: HMAC key 1: cannot read "absent.key"`}},
	} {
		t.Run(name, func(t *testing.T) {
			problems, err := Check(example(t, c.example, c.edits...), nil)
			if err != nil || len(problems) != len(c.want) {
				t.Fatalf("got %v\n%v\nwant %q", err, problems, c.want)
			}
			for i, want := range c.want {
				if got := problems[i].String(); !strings.HasPrefix(got, want) || !strings.Contains(got, "; ") {
					t.Errorf("got\n%s\nwant\n%s", got, want)
				}
			}
		})
	}
}
