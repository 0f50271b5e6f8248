package main

import (
	"encoding/hex"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/network"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// tracePacketFlags describe the packet. Those that need no parsing go straight into the request.
type tracePacketFlags struct {
	network.Request
	source, destination, innerSource, innerDestination string
	sourceMAC, destinationMAC                          string
	srh                                                []string
	segmentsLeft                                       uint8
	vlans                                              []uint
	frame, capture                                     string
	number                                             int
}

func (f *tracePacketFlags) define(command *cobra.Command) {
	const firstDynamicPort, firstTraceroutePort = 49152, 33434
	flags := command.Flags()
	flags.StringVar(&f.In, "in", "", "the `NODE:PORT` that receives the packet (default: the one that the source is behind)")
	flags.StringVar(&f.source, "src", "", "the source `ADDRESS`, IPv4 or IPv6 (default: a host on that port)")
	flags.StringVar(&f.destination, "dst", "", "the destination `ADDRESS` (default: a host behind the first policy)")
	flags.StringVar(&f.Protocol, "protocol", "udp", "udp, tcp or icmp")
	flags.Uint16Var(&f.SourcePort, "sport", firstDynamicPort, "the source `PORT`; vary it to try other paths")
	flags.Uint16Var(&f.DestinationPort, "dport", firstTraceroutePort, "the destination `PORT`")
	flags.IntVar(&f.Size, "size", 0, "the `BYTES` of the IP packet (default: its headers and 32 more)")
	flags.Uint8Var(&f.HopLimit, "hop-limit", config.DefaultHopLimit, "the hop limit or TTL, as a `NUMBER`")
	flags.Uint32Var(&f.FlowLabel, "flow-label", 0, "the IPv6 flow label, as a `NUMBER`")
	flags.BoolVar(&f.MayFragment, "may-fragment", false, "clear IPv4's Don't Fragment")
	flags.StringSliceVar(&f.srh, "srh", nil, "an SRH of these `ENTRIES`, in travel order; the first is the destination unless --dst is")
	flags.Uint8Var(&f.segmentsLeft, "segments-left", 0, "the SRH's Segments Left, as a `NUMBER` (default: all are still to come)")
	flags.StringVar(&f.innerSource, "inner-src", "", "the source `ADDRESS` of a packet inside this one")
	flags.StringVar(&f.innerDestination, "inner-dst", "", "its destination `ADDRESS`")
	flags.StringVar(&f.sourceMAC, "src-mac", "", "the frame's source `MAC`")
	flags.StringVar(&f.destinationMAC, "dst-mac", "", "the frame's destination `MAC` (default: a routed port's own, or else an unknown one)")
	flags.UintSliceVar(&f.vlans, "vlan", nil, "the frame's VLAN `IDS`, outermost first")
	flags.StringVar(&f.frame, "frame", "", "the whole Ethernet frame, in `HEX`")
	flags.StringVar(&f.capture, "capture", "", "take the frame from this pcap or pcapng `FILE`")
	flags.IntVar(&f.number, "number", 1, "the `NUMBER` of that frame")
	command.MarkFlagsRequiredTogether("inner-src", "inner-dst")
	for _, name := range []string{"src", "dst", "protocol", "sport", "dport", "size", "hop-limit", "flow-label", "may-fragment", "srh", "inner-src", "src-mac"} {
		command.MarkFlagsMutuallyExclusive(name, "frame", "capture")
	}
}

func (f *tracePacketFlags) request(given func(flag string) bool) (_ network.Request, err error) {
	const maxFlowLabel, maxVLAN = 1<<20 - 1, 4094
	for _, parse := range []func() error{f.parseAddresses, f.parseMACs} {
		if err := parse(); err != nil {
			return f.Request, err
		}
	}
	for _, vlan := range f.vlans {
		if vlan < 1 || vlan > maxVLAN {
			return f.Request, usagef("--vlan %d is not from 1 to %d", vlan, maxVLAN)
		}
		f.VLANs = append(f.VLANs, uint16(vlan))
	}
	if given("segments-left") {
		f.SegmentsLeft = &f.segmentsLeft
	}
	switch f.Protocol = strings.ToLower(f.Protocol); {
	case !slices.Contains([]string{"udp", "tcp", "icmp"}, f.Protocol):
		err = usagef("--protocol %q is not udp, tcp or icmp", f.Protocol)
	case f.FlowLabel > maxFlowLabel:
		err = usagef("--flow-label %d is over %d", f.FlowLabel, maxFlowLabel)
	case len(f.SRH) > srv6.MaxEntries:
		err = usagef("--srh has %d entries, and an SRH holds %d", len(f.SRH), srv6.MaxEntries)
	case f.SRH != nil && (f.Destination.Is4() || slices.ContainsFunc(f.SRH, netip.Addr.Is4)):
		err = usagef("an SRH and its packet are IPv6; put IPv4 inside with --inner-src and --inner-dst")
	case f.InnerSource.BitLen() != f.InnerDestination.BitLen():
		err = usagef("--inner-src and --inner-dst are of different families")
	case f.SegmentsLeft != nil && f.SRH == nil:
		err = usagef("--segments-left needs --srh")
	case given("number") && (!given("capture") || f.number < 1):
		err = usagef("--number counts the frames of --capture, from 1")
	case given("capture"):
		f.Frame, err = network.ReadFrame(f.capture, f.number)
	case given("frame"):
		digits := strings.Join(strings.Fields(strings.ReplaceAll(f.frame, ":", " ")), "")
		if f.Frame, err = hex.AppendDecode([]byte{}, []byte(digits)); err != nil {
			err = usagef("--frame is not pairs of hexadecimal digits")
		}
	}
	return f.Request, err
}

func (f *tracePacketFlags) parseAddresses() (err error) {
	parse := func(flag, text string) netip.Addr {
		address, mistake := config.ParseAddress(text)
		if mistake != nil && err == nil && (text != "" || flag == "--srh") {
			err = usagef("%s: %w", flag, mistake)
		}
		return address
	}
	f.Source, f.Destination = parse("--src", f.source), parse("--dst", f.destination)
	f.InnerSource, f.InnerDestination = parse("--inner-src", f.innerSource), parse("--inner-dst", f.innerDestination)
	for _, entry := range f.srh {
		f.SRH = append(f.SRH, parse("--srh", strings.TrimSpace(entry)))
	}
	return err
}

func (f *tracePacketFlags) parseMACs() (err error) {
	parse := func(flag, text string) config.MAC {
		octets, _ := net.ParseMAC(text)
		if len(octets) == len(config.MAC{}) {
			return config.MAC(octets)
		}
		if text != "" {
			err = usagef("%s: %q is not a MAC address; write six bytes, like 02:00:00:00:0a:01", flag, text)
		}
		return config.MAC{}
	}
	f.SourceMAC, f.DestinationMAC = parse("--src-mac", f.sourceMAC), parse("--dst-mac", f.destinationMAC)
	return err
}
