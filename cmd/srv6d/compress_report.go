package main

import (
	"bytes"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"text/tabwriter"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

var comparedFlavors = []srv6.Flavors{srv6.NextCSID, srv6.ReplaceCSID, srv6.NextReplaceCSID}

type compressReport struct {
	Entries []netip.Addr `json:"entries"`
	// Destinations is the packet's destination address on its way to each SID.
	Destinations      []netip.Addr   `json:"destinations"`
	Reduced           bool           `json:"reduced"`
	HeaderBytes       int            `json:"header_bytes"`
	UncompressedBytes int            `json:"uncompressed_header_bytes"`
	SavedBytes        int            `json:"saved_bytes"`
	Comparison        []flavorResult `json:"comparison,omitempty"`
}

// flavorResult is a path's size under one flavour, or why it has none.
type flavorResult struct {
	Flavor      string `json:"flavor"`
	EntryCount  int    `json:"entry_count,omitempty"`
	HeaderBytes int    `json:"header_bytes,omitempty"`
	Error       string `json:"error,omitempty"`
}

type compressPath struct {
	blocks   srv6.Blocks
	segments []srv6.Segment
	reduced  bool
}

func (p compressPath) report(compare bool) (*compressReport, error) {
	entries, err := srv6.Compress(p.blocks, p.segments)
	if err != nil {
		return nil, err
	}
	destinations := srv6.Destinations(p.blocks, p.segments, entries)
	report := &compressReport{
		Entries: entries, Destinations: destinations, Reduced: p.reduced,
		HeaderBytes:       srv6.HeaderBytes(len(entries), p.reduced),
		UncompressedBytes: srv6.HeaderBytes(len(destinations), p.reduced),
	}
	report.SavedBytes = report.UncompressedBytes - report.HeaderBytes
	if compare {
		report.Comparison = []flavorResult{{Flavor: "none", EntryCount: len(destinations), HeaderBytes: report.UncompressedBytes}}
		for _, flavor := range comparedFlavors {
			report.Comparison = append(report.Comparison, p.measure(flavor))
		}
	}
	return report, nil
}

// under gives flavor to the blocks that the path uses, and leaves out the others, which need not suit it.
func (p compressPath) under(flavor srv6.Flavors) compressPath {
	var used srv6.Blocks
	for _, block := range p.blocks {
		if slices.ContainsFunc(p.segments, func(s srv6.Segment) bool { return block.Prefix.Contains(s.SID) }) {
			block.Flavor = flavor
			used = append(used, block)
		}
	}
	p.blocks = used
	return p
}

func (p compressPath) measure(flavor srv6.Flavors) flavorResult {
	p = p.under(flavor)
	for _, block := range p.blocks {
		if err := block.Validate(); err != nil {
			return flavorResult{Flavor: flavor.String(), Error: err.Error()}
		}
	}
	entries, err := srv6.Compress(p.blocks, p.segments)
	if err != nil {
		return flavorResult{Flavor: flavor.String(), Error: err.Error()}
	}
	return flavorResult{Flavor: flavor.String(), EntryCount: len(entries), HeaderBytes: srv6.HeaderBytes(len(entries), p.reduced)}
}

func (p compressPath) underShortestFlavor() compressPath {
	best, fewest := p, srv6.MaxEntries+1
	for _, flavor := range comparedFlavors {
		if result := p.measure(flavor); result.Error == "" && result.EntryCount < fewest {
			best, fewest = p.under(flavor), result.EntryCount
		}
	}
	return best
}

func (r *compressReport) print(out io.Writer) error {
	var text bytes.Buffer
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SEGMENTS LEFT\tENTRY")
	for i, entry := range r.Entries {
		fmt.Fprintf(table, "%d\t%s\n", len(r.Entries)-1-i, entry)
	}
	behavior := "H.Encaps"
	if r.Reduced {
		behavior += ".Red"
	}
	fmt.Fprintf(table, "\n%s adds %d bytes, against %d uncompressed: %d saved (%.0f%%).\n",
		behavior, r.HeaderBytes, r.UncompressedBytes, r.SavedBytes, 100*float64(r.SavedBytes)/float64(r.UncompressedBytes))

	if r.Comparison != nil {
		fmt.Fprintln(table, "\nFLAVOR\tENTRIES\tBYTES")
	}
	for _, row := range r.Comparison {
		if row.Error != "" {
			fmt.Fprintf(table, "%s\t-\t%s\n", row.Flavor, row.Error)
		} else {
			fmt.Fprintf(table, "%s\t%d\t%d\n", row.Flavor, row.EntryCount, row.HeaderBytes)
		}
	}
	if err := table.Flush(); err != nil {
		return err
	}
	_, err := text.WriteTo(out)
	return err
}
