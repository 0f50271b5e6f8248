package model

import (
	"net/netip"
	"reflect"
	"slices"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/packet"
)

const testConfig = `
version: 1
node: {source: "2001:db8:f::1"}
ports:
  - {name: core, mac: "02:00:00:00:0a:01", addresses: ["2001:db8:a::1/64"]}
  - {name: ce, mac: "02:00:00:00:0b:01", addresses: [192.0.2.1/24], table: red}
  - {name: lan, bridge: blue}
  - {name: trunk}
  - {name: trunk.30, parent: trunk, vlan: 30, bridge: blue, fe2: 5}
neighbors:
  - {address: "2001:db8:a::2", port: core, mac: "02:00:00:00:0a:02"}
  - {address: "2001:db8:a::3", port: core, mac: "02:00:00:00:0a:03"}
blocks: [{prefix: "fc00:a:b:c::/64", csid_bits: 16, flavor: next-replace-csid}]
sids:
  - {sid: "fc00:a:b:c:3::", behavior: End, flavors: [next-replace-csid, psp]}
  - {sid: "fc00:a:b:c:4::", behavior: End, flavors: [next-replace-csid, psp]}
  - {sid: "fc00:a:b:c:6::", behavior: End, flavors: [next-replace-csid, psp]}
  - {sid: "fc00:a:b:c:d2::", behavior: End.DT2M, flavors: [next-replace-csid], bridge: blue}
routes:
  - {prefix: "fc00::/7", via: [{address: "2001:db8:a::2"}]}
  - {prefix: "fd02::/16", via: [{address: "2001:db8:a::2"}, {address: "2001:db8:a::3"}]}
  - {prefix: 10.0.0.0/8, table: red, policy: spread}
policies:
  - name: spread
    segment_lists:
      - {segments: ["2001:db8:dead::"], preference: 200}
      - {segments: ["fd01::1"]}
      - {segments: ["fd02::1"]}
      - {segments: ["fd03::1"], preference: 50}
  - {name: unicast, segment_lists: [{segments: ["fd01::23"]}]}
  - {name: flood, segment_lists: [{segments: ["fd01::24"]}]}
bridges: [{name: blue, peers: [{source: "2001:db8:f::2", unicast: unicast, flood: flood}]}]
`

const (
	ourSource, peerSource = "2001:db8:f::1", "2001:db8:f::2"
	localMAC, remoteMAC   = "02:00:00:00:11:11", "02:00:00:00:22:22"
)

var (
	fromCore = packet.Ethernet{Dst: "02:00:00:00:0a:01", Src: "02:00:00:00:0a:02"}
	toCore   = packet.Ethernet{Dst: fromCore.Src, Src: fromCore.Dst}
	fromCE   = packet.Ethernet{Dst: "02:00:00:00:0b:01", Src: "02:00:00:00:0b:02"}
	data     = packet.Payload("data")
)

func newNode(t *testing.T) *Node {
	t.Helper()
	loaded, err := config.Parse("test.yaml", []byte(testConfig))
	if err != nil {
		t.Fatal(err)
	}
	return New(loaded)
}

func expect(t *testing.T, got Outcome, want ...Result) {
	t.Helper()
	if !reflect.DeepEqual(got.Allowed, want) {
		t.Errorf("\n got %+v\nwant %+v", got.Allowed, want)
	}
}

func frame(port string, layers ...packet.Layer) Frame {
	return Frame{Port: port, Bytes: packet.Build(layers...)}
}

func tunnelled(link packet.Ethernet, sid string, inner ...packet.Layer) Frame {
	sent := frame("core", append([]packet.Layer{link, packet.IPv6{Src: ourSource, Dst: sid}}, inner...)...)
	sent.FlowLabels = []int{ethernetBytes}
	return sent
}

func counted(sid string, bytes int) Count { return Count{netip.MustParsePrefix(sid + "/80"), bytes} }

// The path is that of docs/next-replace.md, on a node that owns 3, 4 and 6.
func TestShiftReplaceAndPop(t *testing.T) {
	node := newNode(t)
	to := func(destination string, hopLimit int) packet.IPv6 {
		return packet.IPv6{Src: peerSource, Dst: destination, HopLimit: hopLimit}
	}
	srh := func(left int) packet.SRH { return packet.SRH{SegmentsLeft: left, Segments: []string{"::e002:6:5"}} }

	expect(t, node.Receive("core", packet.Build(fromCore, to("fc00:a:b:c:3:4::", 9), srh(1), data)), Result{
		Frames: []Frame{frame("core", toCore, to("fc00:a:b:c:5::7", 7), srh(0), data)},
		Counts: []Count{counted("fc00:a:b:c:3::", 68), counted("fc00:a:b:c:4::", 68)},
	})
	expect(t, node.Receive("core", packet.Build(fromCore, to("fc00:a:b:c:6::6", 9), srh(0), data)), Result{
		Frames: []Frame{frame("core", toCore, to("fc00:a:b:c:e002::5", 8), data)},
		Counts: []Count{counted("fc00:a:b:c:6::", 68)},
	})
	expect(t, node.Receive("core", packet.Build(fromCore, to("fc00:a:b:c:3:4::", 2), srh(1), data)), Result{
		Drops: []drop.Reason{drop.HopLimitExceeded},
		Error: &ICMPError{Type: 3, Destination: netip.MustParseAddr(peerSource), Table: "main",
			About: packet.Build(to("fc00:a:b:c:4::", 1), srh(1), data)},
	})
}

func TestEveryChoiceOfTheActivePathIsAllowed(t *testing.T) {
	inner := packet.IPv4{Src: "192.0.2.2", Dst: "10.0.0.1"}
	got := newNode(t).Receive("ce", packet.Build(fromCE, inner, data))
	inner.TTL = 63
	expect(t, got,
		Result{Frames: []Frame{tunnelled(toCore, "fd01::1", inner, data)}},
		Result{Frames: []Frame{tunnelled(toCore, "fd02::1", inner, data)}},
		Result{Frames: []Frame{tunnelled(packet.Ethernet{Dst: "02:00:00:00:0a:03", Src: toCore.Src}, "fd02::1", inner, data)}})
}

func TestTooBigOnceWrapped(t *testing.T) {
	for dontFragment, want := range map[bool]Result{
		false: {Host: true},
		true: {
			Drops: []drop.Reason{drop.TooBig},
			Error: &ICMPError{Type: 3, Code: 4, Parameter: 1460, Destination: netip.MustParseAddr("192.0.2.2"), Table: "red",
				About: packet.Build(packet.IPv4{Src: "192.0.2.2", Dst: "10.0.0.1", TTL: 63, DontFragment: true}, make(packet.Payload, 1441))},
		},
	} {
		header := packet.IPv4{Src: "192.0.2.2", Dst: "10.0.0.1", DontFragment: dontFragment}
		expect(t, newNode(t).Receive("ce", packet.Build(fromCE, header, make(packet.Payload, 1441))), want, want, want)
	}
}

func TestBridgeFloodsAndLearns(t *testing.T) {
	node := newNode(t)
	receive := func(port string, frame []byte) Outcome {
		outcome := node.Receive(port, frame)
		node.Learn(&outcome.Allowed[0])
		outcome.Allowed[0].lessons = nil
		return outcome
	}
	out, back := packet.Ethernet{Dst: remoteMAC, Src: localMAC}, packet.Ethernet{Dst: localMAC, Src: remoteMAC}

	expect(t, receive("lan", packet.Build(out, data)),
		Result{Frames: []Frame{frame("trunk", out, packet.VLAN{ID: 30}, data), tunnelled(toCore, "fd01::24", out, data)}})
	expect(t, receive("core", packet.Build(fromCore, packet.IPv6{Src: peerSource, Dst: "fc00:a:b:c:d2:5::"}, back, data)),
		Result{Frames: []Frame{frame("lan", back, data)}, Counts: []Count{counted("fc00:a:b:c:d2::", 58)}})
	expect(t, receive("lan", packet.Build(out, data)), Result{Frames: []Frame{tunnelled(toCore, "fd01::23", out, data)}})

	// The remote host moves to the VLAN, and then beside the local one.
	expect(t, receive("trunk", packet.Build(back, packet.VLAN{ID: 30}, data)), Result{Frames: []Frame{frame("lan", back, data)}})
	expect(t, receive("lan", packet.Build(out, data)), Result{Frames: []Frame{frame("trunk", out, packet.VLAN{ID: 30}, data)}})
	expect(t, receive("lan", packet.Build(back, data)), Result{Drops: []drop.Reason{drop.SplitHorizon}})

	expect(t, receive("trunk", packet.Build(back, packet.VLAN{ID: 30, TPID: packet.TypeQinQ}, data)),
		Result{Drops: []drop.Reason{drop.PortWithoutRole}})
}

func TestEveryCutOfAPacketIsTruncated(t *testing.T) {
	node := newNode(t)
	whole := packet.Build(fromCore, packet.IPv6{Src: peerSource, Dst: "fc00:a:b:c:4::"},
		packet.HopByHop{}, packet.SRH{SegmentsLeft: 1, Segments: []string{"::5"}})
	for length := range len(whole) {
		cut := slices.Clone(whole[:length])
		if length >= ethernetBytes+ipv6Bytes {
			setNumber(cut[ethernetBytes:], 32, 16, length-ethernetBytes-ipv6Bytes)
		}
		expect(t, node.Receive("core", cut), Result{Drops: []drop.Reason{drop.Truncated}})
	}
}

func TestMatchesTakesAnyFlowLabelButZero(t *testing.T) {
	want := tunnelled(toCore, "fd01::1", data)
	labelled := packet.Build(toCore, packet.IPv6{Src: ourSource, Dst: "fd01::1", FlowLabel: 0xfffff}, data)
	if !want.Matches("core", labelled) || !want.Matches("core", append(labelled, 0, 0)) {
		t.Error("a right frame does not match")
	}
	if want.Matches("core", want.Bytes) || want.Matches("ce", labelled) || want.Matches("core", append(labelled, 1)) {
		t.Error("a wrong frame matches")
	}
}
