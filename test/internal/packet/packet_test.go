package packet

import (
	"bytes"
	"encoding/hex"
	"net"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

func TestBuildAgreesWithGopacket(t *testing.T) {
	v4 := &layers.IPv4{Version: 4, TTL: 64, Id: 7, Flags: layers.IPv4DontFragment, SrcIP: ip("10.0.0.1"), DstIP: ip("10.0.0.2")}
	v6 := &layers.IPv6{Version: 6, HopLimit: 64, TrafficClass: 0xb8, FlowLabel: 5, SrcIP: ip("fd00::1"), DstIP: ip("fd00::2")}
	ours4 := IPv4{Src: "10.0.0.1", Dst: "10.0.0.2", ID: 7, DontFragment: true}
	ours6 := IPv6{Src: "fd00::1", Dst: "fd00::2", TrafficClass: 0xb8, FlowLabel: 5}
	type network interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	}
	for _, test := range []struct {
		ours     []Layer
		network  network
		protocol layers.IPProtocol
		upper    gopacket.SerializableLayer
	}{
		{[]Layer{ours4, UDP{1, 2}}, v4, ProtoUDP, &layers.UDP{SrcPort: 1, DstPort: 2}},
		{[]Layer{ours6, UDP{1, 2}}, v6, ProtoUDP, &layers.UDP{SrcPort: 1, DstPort: 2}},
		{[]Layer{ours6, TCP{SrcPort: 1, Seq: 9}}, v6, ProtoTCP, &layers.TCP{SrcPort: 1, Seq: 9, ACK: true, Window: 0xffff}},
		{[]Layer{ours4, Echo{ID: 3, Seq: 4}}, v4, ProtoICMP, &layers.ICMPv4{TypeCode: 8 << 8, Id: 3, Seq: 4}},
	} {
		v4.Protocol, v6.NextHeader = test.protocol, test.protocol
		if upper, ok := test.upper.(interface {
			SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
		}); ok {
			if err := upper.SetNetworkLayerForChecksum(test.network); err != nil {
				t.Fatal(err)
			}
		}
		want, options := gopacket.NewSerializeBuffer(), gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
		if err := gopacket.SerializeLayers(want, options, test.network, test.upper, gopacket.Payload("odd")); err != nil {
			t.Fatal(err)
		}
		if got := Build(append(test.ours, Payload("odd"))...); !bytes.Equal(got, want.Bytes()) {
			t.Errorf("%+v:\n got %x\nwant %x", test.ours, got, want.Bytes())
		}
	}
}

func TestBuildChainsHeaders(t *testing.T) {
	got := Build(
		Ethernet{Dst: "02:00:00:00:00:01", Src: "02:00:00:00:00:02"}, VLAN{ID: 30, TPID: TypeQinQ}, VLAN{ID: 5, Priority: 1},
		IPv6{Src: "fd00::1", Dst: "fd00::2", HopLimit: Zero},
		HopByHop{}, Routing{Type: 3}, SRH{SegmentsLeft: 1, Segments: []string{"fd00::3"}, TLVs: []byte{9, 0}},
		DestinationOptions{}, Fragment{ID: 1, Offset: 16, More: true, NextHeader: ProtoUDP}, Payload{0xff})
	want := strings.Join(strings.Fields(`
		020000000001 020000000002 88a8 001e 8100 2005 86dd
		60000000 0041 00 00 fd000000000000000000000000000001 fd000000000000000000000000000002
		2b00 010400000000
		2b00 0300 00000000
		3c03 0401 0000 0000 fd000000000000000000000000000003 0900 040400000000
		2c00 010400000000
		1100 0011 00000001 ff`), "")
	if hex.EncodeToString(got) != want {
		t.Errorf("\n got %x\nwant %s", got, want)
	}
}

func TestChecksumsCoverTheFinalDestination(t *testing.T) {
	direct := Build(IPv6{Src: "fd00::1", Dst: "fd00::3"}, Echo{ID: 1})
	pseudoHeader := Build(Payload(net.ParseIP("fd00::1")), Payload(net.ParseIP("fd00::3")), Payload{0, 8, 0, ProtoICMPv6})
	if direct[40] != 128 || Checksum(append(pseudoHeader, direct[40:]...)) != 0 {
		t.Fatalf("%x is not a right echo request", direct)
	}
	for _, routed := range [][]byte{
		Build(IPv6{Src: "fd00::1", Dst: "fd00::2"}, SRH{SegmentsLeft: 1, Segments: []string{"fd00::3"}}, Echo{ID: 1}),
		Build(IPv6{Src: "fd00::1", Dst: "fd00::2", FinalDst: "fd00::3"}, Echo{ID: 1}),
	} {
		if !bytes.HasSuffix(routed, direct[40:]) {
			t.Errorf("%x does not end with %x", routed, direct[40:])
		}
	}
}
