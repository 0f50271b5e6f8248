package network

import (
	"encoding/hex"
	"net/netip"
)

// Trace is what became of one packet. Its JSON is that of trace --json.
type Trace struct {
	// Arrived says that the packet, and every copy and fragment of it, left the network or reached a node it was for.
	Arrived bool `json:"arrived"`
	// Hops has each hop before those that it leads to.
	Hops    []*Hop   `json:"hops"`
	Endings []Ending `json:"endings"`
}

// Hop is one frame's visit to a node.
type Hop struct {
	Node string `json:"node"`
	File string `json:"file"`
	// Steps starts with Receive.
	Steps []*Step `json:"steps"`
}

// Action is what a step does.
type Action string

// The actions.
const (
	Receive     Action = "receive"
	Encapsulate Action = "encapsulate"
	Shift       Action = "shift"
	Replace     Action = "replace"
	NextEntry   Action = "next entry"
	Pop         Action = "pop"
	Decapsulate Action = "decapsulate"
	PushLabels  Action = "push labels"
	Flood       Action = "flood"
	// Fragment is one piece of an IPv4 packet that was too big once encapsulated.
	Fragment Action = "fragment"
	// Hold keeps a fragment until the others have come.
	Hold    Action = "hold"
	Deliver Action = "deliver"
	Send    Action = "send"
	Drop    Action = "drop"
)

// Step is one thing that a node did, and the packet afterwards.
type Step struct {
	Action Action `json:"action"`
	// Answer marks the steps of an ICMP error or echo reply that the packet caused.
	Answer bool `json:"answer,omitempty"`

	// What matched: a SID, or a route of a table, or a bridge.
	SID      netip.Prefix `json:"sid,omitzero"`
	Behavior string       `json:"behavior,omitempty"`
	Flavors  []string     `json:"flavors,omitempty"`
	Route    netip.Prefix `json:"route,omitzero"`
	Table    string       `json:"table,omitempty"`
	Bridge   string       `json:"bridge,omitempty"`
	Policy   string       `json:"policy,omitempty"`
	// Line is that of the SID, the route or the segment list.
	Line int    `json:"line,omitempty"`
	Drop string `json:"drop,omitempty"`

	// Port, Device and Frame belong to Receive and Send. Device is the port itself, or a VLAN's parent.
	Port   string `json:"port,omitempty"`
	Device string `json:"device,omitempty"`
	Frame  Bytes  `json:"frame,omitempty"`
	// NextHop indexes the hop that receives what was sent, or is zero.
	NextHop int `json:"next_hop,omitempty"`

	Packet Packet `json:"packet"`
}

// Bytes are hexadecimal in JSON.
type Bytes []byte

// MarshalText implements encoding.TextMarshaler.
func (b Bytes) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, b), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (b *Bytes) UnmarshalText(text []byte) (err error) {
	*b, err = hex.AppendDecode(nil, text)
	return err
}

// Packet describes the outermost header.
type Packet struct {
	// Type is "IPv4", "IPv6", "MPLS" or "Ethernet". An Ethernet frame's addresses are MACs.
	Type        string `json:"type"`
	Source      string `json:"source"`
	Destination string `json:"destination"`
	VLAN        uint16 `json:"vlan,omitempty"`
	HopLimit    int    `json:"hop_limit,omitempty"`
	// Bytes leaves out the link's own header.
	Bytes    int  `json:"bytes"`
	Fragment bool `json:"fragment,omitempty"`
	// Container is set if the destination lies in a block.
	Container *Container `json:"container,omitempty"`
	SRH       *SRH       `json:"srh,omitempty"`
}

// SRH is a Segment Routing Header. Entries[0] is the last to be visited, as on the wire.
type SRH struct {
	SegmentsLeft int         `json:"segments_left"`
	Entries      []Container `json:"entries"`
}

// Container is 128 bits, split as the endpoints will read them. A whole address has no CSIDs, and a packed container no Block.
type Container struct {
	Address  netip.Addr   `json:"address"`
	Block    netip.Prefix `json:"block,omitzero"`
	CSIDBits int          `json:"csid_bits,omitempty"`
	// CSIDs are hexadecimal, from the left. A packed container has one for each position, zeros too.
	CSIDs []string `json:"csids,omitempty"`
	// Index is nil unless the next endpoint reads the last bits as one.
	Index *int `json:"index,omitempty"`
}

// Outcome is how a branch of a trace ends.
type Outcome string

// The first two outcomes are arrivals.
const (
	// Left went out of a port toward something that has no file.
	Left Outcome = "left"
	// Delivered was for a node itself.
	Delivered Outcome = "delivered"
	Dropped   Outcome = "dropped"
	Looped    Outcome = "looped"
	// Strayed left while it was still addressed to a SID of one of the nodes.
	Strayed Outcome = "strayed"
	// Ambiguous was sent on a link whose other end the files do not settle.
	Ambiguous Outcome = "ambiguous"
)

// Ending is the end of one branch.
type Ending struct {
	Outcome Outcome `json:"outcome"`
	// Answer names the ICMP message whose end this is. It is empty for the packet itself.
	Answer string `json:"answer,omitempty"`
	Node   string `json:"node"`
	Port   string `json:"port,omitempty"`
	Drop   string `json:"drop,omitempty"`
	// Message follows a subject such as "the packet". File, Line and Remedy say what to change, if anything.
	Message string `json:"message"`
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Remedy  string `json:"remedy,omitempty"`

	// certain is false if a router that has no file could account for the ending.
	certain bool
}

// Arrived reports whether the branch ended well.
func (e Ending) Arrived() bool { return e.Outcome == Left || e.Outcome == Delivered }
