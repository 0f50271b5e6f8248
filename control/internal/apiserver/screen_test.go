package apiserver

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
)

var updateRequest = new(srv6dv1.UpdateRequest).ProtoReflect().Descriptor()

func screenBinary(data []byte) error { return new(binaryScreen).message(data, updateRequest) }

func TestListsAreScreenedAtTheirLimits(t *testing.T) {
	for _, c := range []struct {
		path, request, item string
		limit               int
	}{
		{"policies", `{"policies": [%s]}`, "{}", 65_536},
		{"delete_policies", `{"delete_policies": [%s]}`, `",\"]\\"`, 65_536},
		{"routes[1].via", `{"owner": "via", "routes": [{"via": [{}], "drop": true}, {"via": [%s]}]}`, `{"port": "{,", "weight": 1}`, 64},
		{"routes[0].segments", `{"routes": [{"segments": [%s]}]}`, "{}", 1024},
		{"sids[0].labels", `{"sids": [{"flavors": [], "labels": [%s]}]}`, "1000000", 16},
		{"sids[0].vlans", `{"sids": [{"vlans": [%s]}]}`, "{}", 65_536},
		{"policies[0].segment_lists", `{"policies": [{"segmentLists": [%s]}]}`, "{}", 64},
		{"policies[0].segment_lists[1].segments", `{"policies": [{"segment_lists": [{}, {"segments": [%s]}]}]}`, "{}", 1024},
	} {
		for extra, want := range []string{"<nil>", fmt.Sprintf("%s passes the limit of %d items; list fewer", c.path, c.limit)} {
			text := fmt.Appendf(nil, c.request, strings.Repeat(c.item+",", c.limit+extra-1)+c.item)
			request := &srv6dv1.UpdateRequest{}
			if err := protojson.Unmarshal(text, request); err != nil {
				t.Fatal(err)
			}
			binary, _ := proto.Marshal(request)
			if inJSON, inBinary := screenJSON(text, updateRequest), screenBinary(binary); fmt.Sprint(inJSON) != want || fmt.Sprint(inBinary) != want {
				t.Errorf("%d of %s: got %v and %v, want %s", c.limit+extra, c.path, inJSON, inBinary, want)
			}
		}
	}
}

func TestTheLongestListsHaveTheNodesLimits(t *testing.T) {
	for name, limit := range map[string]int{"routes": 4_000_000, "delete_routes": 4_000_000, "sids": 250_000, "delete_sids": 250_000} {
		if field := updateRequest.Fields().ByTextName(name); checkList(field, limit) != nil || checkList(field, limit+1) == nil {
			t.Errorf("%s is not limited to %d", name, limit)
		}
	}
}

func TestValuesAreScreenedAtTheirLimit(t *testing.T) {
	const limit, values = 8_000_000, 4
	binary, _ := proto.Marshal(&srv6dv1.UpdateRequest{Owner: "a", Routes: []*srv6dv1.Route{{Via: []*srv6dv1.Via{{Weight: 1}}}}})
	for extra, want := range []error{nil, errTooManyValues} {
		inBinary := (&binaryScreen{values: limit - values + extra}).message(binary, updateRequest)
		inJSON := screenJSON([]byte(`{"what": [`+strings.Repeat(",", limit-2+extra)), updateRequest)
		if !errors.Is(inBinary, want) || !errors.Is(inJSON, want) {
			t.Errorf("%d values: got %v and %v", limit+extra, inBinary, inJSON)
		}
	}
}

func TestTheScreenLeavesMalformedRequestsToDecoding(t *testing.T) {
	const text = `{"owner": "a\"b", "routes": [{"via": [{"port": "p"}]}], "sids": [{"labels": [1, [2]]}], "what": [{"a": {}}]}`
	binary, _ := proto.Marshal(&srv6dv1.UpdateRequest{Owner: "a", Sids: []*srv6dv1.Sid{{Labels: []uint32{1, 300}, Via: []*srv6dv1.Via{{Port: "p"}}}}})
	for cut := range len(text) {
		at := min(cut, len(binary))
		err := errors.Join(screenJSON([]byte(text[:cut]), updateRequest), screenJSON([]byte(text[cut:]), updateRequest), screenBinary(binary[:at]), screenBinary(binary[at:]))
		if err != nil {
			t.Errorf("cut at %d: %v", cut, err)
		}
	}
}
