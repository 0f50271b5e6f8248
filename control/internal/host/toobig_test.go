package host

import (
	"testing"

	"github.com/gopacket/gopacket/layers"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

var tunnel = ip{from: nodeSource, to: sid}

func tooBig(data []byte, mtu int) dataplane.Punt {
	return dataplane.Punt{
		Kind: dataplane.PuntTooBig, Data: data, MTU: mtu, InPort: north, Table: red, Untrusted: true,
		OutPort: west, NextHop: addr(peer6), FlowHash: 99, Tallies: someTallies,
	}
}

// tooBigWrapped adds 64 bytes to the inner packet.
func tooBigWrapped(inner []byte, mtu int) dataplane.Punt {
	p := tooBig(tunnel.carrying(43, srh(map[byte]byte{4: 4, 6: 41}[inner[0]>>4], 0, sid), inner), mtu)
	p.InnerLength = len(inner)
	return p
}

func TestTheSenderLearnsTheMTULessOurOverhead(t *testing.T) {
	f := start(t, Options{})
	v6, v4 := ip{from: ce6, to: far6}.udp(1500), ip{from: ce4, to: far4, flags: layers.IPv4DontFragment}.udp(1500)
	labelled := tooBig(append([]byte{0x10, 0, 1, 63}, v6...), 1500)
	labelled.InnerLength = 1500
	for _, c := range []struct {
		punt dataplane.Punt
		want []byte
	}{
		{tooBig(v6, 1400), errorAbout(v6, north6, 2, 0, 1400)},
		{tooBig(v4, 1400), errorAbout(v4, north4, 3, 4, 1400)},
		{tooBigWrapped(v6, 1500), errorAbout(v6, north6, 2, 0, 1436)},
		{tooBigWrapped(v4, 1280), errorAbout(v4, north4, 3, 4, 1216)},
		{tooBigWrapped(v6, 1280), errorAbout(v6, north6, 2, 0, 1280)},
		{labelled, errorAbout(v6, north6, 2, 0, 1496)},
	} {
		f.punt(c.punt)
		f.expect(routedInRed(c.want))
		f.expectDrops(drop.TooBig, 1)
	}
	circuit := tooBigWrapped(v4, 1500)
	circuit.InnerIsFrame = true
	f.punt(circuit)
	f.expect()
	f.expectDrops(drop.TooBig, 1)
}

func TestIPv4IsFragmentedBeforeEncapsulation(t *testing.T) {
	f := start(t, Options{})
	routerAlert := layers.IPv4Option{OptionType: 0x94, OptionLength: 4, OptionData: []byte{0, 0}}
	recordRoute := layers.IPv4Option{OptionType: 7, OptionLength: 8, OptionData: []byte{4, 0, 0, 0, 0, 0}}
	first := ip{from: ce4, to: far4, id: 5, hopLimit: 9, offset: 800, flags: layers.IPv4MoreFragments, options: []layers.IPv4Option{recordRoute, routerAlert}}
	second := first
	second.offset, second.options = 800+1400, []layers.IPv4Option{routerAlert}
	payload := filler(1464)
	f.punt(tooBigWrapped(first.carrying(17, payload), 1500))

	want := []dataplane.Injection{routedInRed(first.carrying(17, payload[:1400])), routedInRed(second.carrying(17, payload[1400:]))}
	want[0].FlowHash, want[1].FlowHash, want[0].Tallies = 99, 99, someTallies
	f.expect(want...)
	f.expectDrops(drop.None, 0)
}

func TestPlainIPv4FragmentsWaitForTheNextHop(t *testing.T) {
	f := start(t, Options{})
	payload := filler(1480)
	f.punt(tooBig(ip{from: ce4, to: far4, id: 5}.carrying(17, payload), 1000))
	f.receive(peerAnswers)
	f.expect(westAsks,
		frame(peerMAC, ip{from: ce4, to: far4, id: 5, flags: layers.IPv4MoreFragments}.carrying(17, payload[:976]), someTallies...),
		frame(peerMAC, ip{from: ce4, to: far4, id: 5, offset: 976}.carrying(17, payload[976:])))
}

func TestTheOuterPacketIsFragmentedBelow1280(t *testing.T) {
	f := start(t, Options{})
	f.receive(peerAsks)
	inner := ip{from: ce6, to: far6}.udp(1280)
	f.punt(tooBigWrapped(inner, 1300))
	id := be.Uint32(f.sent[1].Data[14+64+4:])
	f.expect(westAnswers,
		frame(peerMAC, tunnel.carrying(43, srh(44, 0, sid), fragmentHeader(41, 0, true, id), inner[:1224]), someTallies...),
		frame(peerMAC, tunnel.carrying(43, srh(44, 0, sid), fragmentHeader(41, 1224, false, id), inner[1224:])))

	f.punt(tooBigWrapped(inner, 72))
	f.expect()
	f.expectDrops(drop.TooBig, 1)
}

func TestOurOwnRepliesAreFragmented(t *testing.T) {
	f := start(t, Options{})
	f.receive(peerAsks)
	header := ip{from: west6, to: peer6}
	message := header.message(129, 0, 7, filler(2000))
	plain := tooBig(header.carrying(58, message), 1500)
	plain.Originated, plain.Tallies = true, nil
	f.punt(plain)
	id := be.Uint32(f.sent[1].Data[14+44:])
	first := header.carrying(44, fragmentHeader(58, 0, true, id), message[:1448])
	f.expect(westAnswers, frame(peerMAC, first), frame(peerMAC, header.carrying(44, fragmentHeader(58, 1448, false, id), message[1448:])))

	// A fragment that meets a still smaller path is cut again, under the same identification.
	wrapped := tooBigWrapped(first, 1500)
	wrapped.Originated, wrapped.Tallies, wrapped.FlowHash = true, nil, 0
	f.punt(wrapped)
	f.expect(routedInRed(header.carrying(44, fragmentHeader(58, 0, true, id), message[:1384])),
		routedInRed(header.carrying(44, fragmentHeader(58, 1384, true, id), message[1384:1448])))

	plain.Decapsulated = true
	f.punt(plain)
	f.expectDrops(drop.TooBig, 1)
}
