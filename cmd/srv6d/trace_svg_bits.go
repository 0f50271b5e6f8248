package main

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/srv6d/srv6d/control/network"
)

const (
	mostEntriesDrawn = 4
	entryGap         = 4
	// indexWidth is wider than the index's two or three bits, which could not hold a digit.
	indexWidth = 18
	noColor    = "#d0d7de"
)

// csidColors are light enough for dark text in either colour scheme.
var csidColors = []string{"#8ecbff", "#8fe3b0", "#ffe07d", "#ffb385", "#ffadd2", "#cdb4ff", "#7fe0dc", "#cfe57f"}

func (p *tracePicture) color(csid string) string {
	if p.colors[csid] == "" {
		p.colors[csid] = csidColors[len(p.colors)%len(csidColors)]
	}
	return p.colors[csid]
}

func (p *tracePicture) legend() {
	const y, size = 26, 14
	x := pictureWidth - pictureMargin - 282
	for _, key := range []struct {
		attributes, label string
		width             int
	}{
		{`class="block"`, "block", 64}, {`class="csid" fill="` + csidColors[0] + `"`, "CSID", 64},
		{`class="focus"`, "active CSID", 104}, {`class="index"`, "index", 0},
	} {
		p.printf(`<rect %s x="%d" y="%d" width="%d" height="%[4]d" rx="2"/>`, key.attributes, x, y, size)
		p.text(x+size+6, y+11, "note", key.label)
		x += key.width
	}
}

// packet draws the destination address, and the entries of the SRH from the one in use onward.
func (p *tracePicture) packet(y int, packet network.Packet) {
	p.text(pictureWidth-pictureMargin, y+17, "end", strconv.Itoa(packet.Bytes))
	destination := packet.Container
	if destination == nil {
		p.whole(destinationX, y, "", destinationText(packet))
	} else {
		p.container(destinationX, y, *destination, len(destination.CSIDs))
		p.focus(y, *destination)
	}
	srh := packet.SRH
	if srh == nil || len(srh.Entries) == 0 {
		return
	}
	p.text(segmentsLeftX, y+17, "end", strconv.Itoa(srh.SegmentsLeft))
	top := min(len(srh.Entries)-1, max(srh.SegmentsLeft, mostEntriesDrawn-1))
	for i := top; i >= 0 && i > top-mostEntriesDrawn; i-- {
		entry := srh.Entries[i]
		// Of the entry in use, a packed container still holds the positions below the index.
		unused, inUse := len(entry.CSIDs), i == srh.SegmentsLeft && !entry.Block.IsValid() && destination != nil && destination.Index != nil
		if inUse {
			unused = *destination.Index
		} else if i >= srh.SegmentsLeft {
			unused = 0
		}
		switch {
		case entry.CSIDs != nil:
			p.container(srhX, y, entry, unused)
		case i >= srh.SegmentsLeft:
			p.whole(srhX, y, "spent", entry.Address.String())
		default:
			p.whole(srhX, y, "", entry.Address.String())
		}
		y += barHeight + entryGap
	}
	if len(srh.Entries) > mostEntriesDrawn {
		p.text(srhX+2, y+6, "note small", fmt.Sprintf("%d of %d entries", mostEntriesDrawn, len(srh.Entries)))
	}
}

func bitsWide(bits int) float64 { return float64(bits) * barWidth / 128 }

func (p *tracePicture) cell(x float64, y int, width float64, attributes, class, label string) {
	p.printf(`<rect %s x="%g" y="%d" width="%g" height="%d"/>`, attributes, x, y, width, barHeight)
	const characterWidth = 7.3
	squeeze := ""
	if room := width - 4; characterWidth*float64(len(label)) > room {
		squeeze = fmt.Sprintf(` style="font-size:%.1fpx"`, 12*room/characterWidth/float64(len(label)))
	}
	if label != "" {
		p.printf(`<text x="%g" y="%d" class="bits %s"%s>%s</text>`, x+width/2, y+17, class, squeeze, pictureText(label))
	}
}

func (p *tracePicture) outline(x, y int) {
	p.printf(`<rect class="frame" x="%d" y="%d" width="%d" height="%d" rx="2"/>`, x, y, barWidth, barHeight)
}

func (p *tracePicture) whole(x, y int, class, address string) {
	p.cell(float64(x), y, barWidth, `class="empty"`, class, address)
	p.outline(x, y)
}

func csidX(x int, container network.Container, position int) float64 {
	return float64(x) + bitsWide(max(container.Block.Bits(), 0)+position*container.CSIDBits)
}

// container draws 128 bits to scale. CSIDs from position unused on have had their turn, and are faint.
func (p *tracePicture) container(x, y int, container network.Container, unused int) {
	p.cell(float64(x), y, barWidth, `class="empty"`, "", "")
	positions := slices.All(container.CSIDs)
	if container.Block.IsValid() {
		p.cell(float64(x), y, bitsWide(container.Block.Bits()), `class="block"`, "", container.Block.Addr().String())
	} else {
		positions = slices.Backward(container.CSIDs) // That is the order of travel, which the colours follow.
	}
	for position, csid := range positions {
		left, width := csidX(x, container, position), bitsWide(container.CSIDBits)
		switch {
		case csid == "0":
			p.cell(left, y, width, `class="empty"`, "zero", csid)
		case position >= unused:
			p.cell(left, y, width, fmt.Sprintf(`class="csid spent" fill="%s"`, p.color(csid)), "zero", csid)
		default:
			p.cell(left, y, width, fmt.Sprintf(`class="csid" fill="%s"`, p.color(csid)), "ink", csid)
		}
	}
	if container.Index != nil {
		p.cell(float64(x+barWidth-indexWidth), y, indexWidth, `class="index"`, "light", strconv.Itoa(*container.Index))
	}
	p.outline(x, y)
}

// focus marks the active CSID of a destination address.
func (p *tracePicture) focus(y int, container network.Container) {
	p.printf(`<rect class="focus" x="%g" y="%d" width="%g" height="%d" rx="2"/>`, csidX(destinationX, container, 0), y, bitsWide(container.CSIDBits), barHeight)
}
