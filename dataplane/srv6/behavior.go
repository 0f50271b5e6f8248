// Package srv6 describes SRv6 behaviours, flavours and SID structure, and compresses SID lists.
//
// It follows RFC 8986, RFC 9800 and draft-cl-spring-srv6-next-and-replace-00, and needs neither cgo nor DPDK.
package srv6

import (
	"fmt"
	"strings"
)

// Behavior is an SR endpoint behaviour, without its flavours.
type Behavior uint8

// The behaviours of RFC 8986 section 4 and RFC 9800 section 7.
const (
	End Behavior = iota + 1
	EndX
	EndT
	EndDX6
	EndDX4
	EndDT6
	EndDT4
	EndDT46
	EndDX2
	EndDX2V
	EndDT2U
	EndDT2M
	EndB6Encaps
	EndB6EncapsRed
	EndBM
	EndLBS
	EndXLBS
)

var behaviorNames = [...]string{
	End: "End", EndX: "End.X", EndT: "End.T", EndDX6: "End.DX6", EndDX4: "End.DX4",
	EndDT6: "End.DT6", EndDT4: "End.DT4", EndDT46: "End.DT46",
	EndDX2: "End.DX2", EndDX2V: "End.DX2V", EndDT2U: "End.DT2U", EndDT2M: "End.DT2M",
	EndB6Encaps: "End.B6.Encaps", EndB6EncapsRed: "End.B6.Encaps.Red", EndBM: "End.BM",
	EndLBS: "End.LBS", EndXLBS: "End.XLBS",
}

// Behaviors lists every behaviour.
func Behaviors() []Behavior {
	var all []Behavior
	for b := End; b <= EndXLBS; b++ {
		all = append(all, b)
	}
	return all
}

// String returns the RFC's name, such as "End.DT46".
func (b Behavior) String() string {
	if b < End || b > EndXLBS {
		return fmt.Sprintf("Behavior(%d)", uint8(b))
	}
	return behaviorNames[b]
}

// Decapsulates reports whether b is one of End.DX* and End.DT*, which must be a list's last segment.
func (b Behavior) Decapsulates() bool { return b >= EndDX6 && b <= EndDT2M }

// Flavors is a set of flavours.
type Flavors uint8

// The flavours. A SID has at most one of the three CSID flavours.
const (
	NextCSID Flavors = 1 << iota
	ReplaceCSID
	NextReplaceCSID
	PSP
	USP
	USD
)

var flavorNames = [...]string{"next-csid", "replace-csid", "next-replace-csid", "psp", "usp", "usd"}

// CSID returns the CSID flavour in f, or zero.
func (f Flavors) CSID() Flavors { return f & (NextCSID | ReplaceCSID | NextReplaceCSID) }

// Names returns the flavours as the configuration file spells them, the CSID flavour first.
func (f Flavors) Names() []string {
	names := []string{}
	for bit, name := range flavorNames {
		if f&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// String joins Names with commas.
func (f Flavors) String() string { return strings.Join(f.Names(), ", ") }
