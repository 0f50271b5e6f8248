package main

import (
	"cmp"
	"fmt"
	"html"
	"io"
	"slices"
	"strings"

	"github.com/srv6d/srv6d/control/network"
)

// The picture has the path down the left, and beside each node the packet as it leaves. A CSID keeps one colour, which
// is also that of the node that acts on it. All lengths are pixels.
const (
	pictureWidth  = 1060
	pictureMargin = 24
	pathX         = 44
	nodeNameX     = 62
	nodeStepsX    = 132
	destinationX  = 344
	srhX          = 656
	segmentsLeftX = 976
	barWidth      = 288
	barHeight     = 26
	rowGap        = 24
	firstRowY     = 104
)

// The picture has its own background, so it is legible whether or not the page follows the reader's colour scheme.
const pictureStyle = `text{font-family:Inter,"Segoe UI",Helvetica,Arial,sans-serif;font-size:13px;fill:#1f2328}
.card{fill:#fff;stroke:#d0d7de}.title{font-size:17px;font-weight:700}.name{font-size:14px;font-weight:700}
.step{font-weight:600}.note{font-size:11px;fill:#59636e}.end{text-anchor:end}
.bits{font-family:ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace;font-size:12px;text-anchor:middle}
.ink{fill:#1f2328}.small{font-size:9px}.spent{opacity:.3}.zero{fill:#8c959f}
.block{fill:#e6eaef;stroke:#fff}.empty{fill:#f6f8fa;stroke:#fff}.csid{stroke:#fff}.index{fill:#424a53;stroke:#fff}.light{fill:#fff}
.frame{fill:none;stroke:#afb8c1}.focus{fill:none;stroke:#1f2328;stroke-width:2}
.path{fill:none;stroke:#8c959f;stroke-width:2}.dot{stroke:#424a53;stroke-width:1.5}.rule{stroke:#eaeef2}
.good{fill:#1a7f37;font-weight:600}.bad{fill:#cf222e;font-weight:600}
@media (prefers-color-scheme:dark){text{fill:#e6edf3}.card{fill:#0d1117;stroke:#3d444d}.note{fill:#9198a1}
.block{fill:#2f3742;stroke:#0d1117}.empty{fill:#151b23;stroke:#0d1117}.csid{stroke:#0d1117}.index{fill:#656c76;stroke:#0d1117}
.frame{stroke:#656c76}.focus{stroke:#fff}.dot{stroke:#e6edf3}.rule{stroke:#21262d}.spent{opacity:.25}.good{fill:#3fb950}.bad{fill:#f85149}}`

type tracePicture struct {
	strings.Builder
	// colors are given out in the order in which CSIDs appear.
	colors map[string]string
}

// pictureRow is a packet that a node sent, passed to its next SID or kept, with the steps that led to it.
type pictureRow struct {
	hop   int
	steps []*network.Step
	y     int
}

func (r pictureRow) last() *network.Step { return r.steps[len(r.steps)-1] }

func drawTrace(out io.Writer, trace *network.Trace) error {
	p := &tracePicture{colors: map[string]string{}}
	rows, bottom := pictureRows(trace)
	packet := trace.Hops[0].Steps[0].Packet
	title := fmt.Sprintf("%s from %s to %s", packet.Type, packet.Source, packet.Destination)
	p.text(pictureMargin, 38, "title", shorten(title, 72))
	p.text(pathX-8, firstRowY-30, "note", "PATH")
	p.text(destinationX, firstRowY-30, "note", "DESTINATION ADDRESS, AS THE PACKET LEAVES")
	p.text(srhX, firstRowY-30, "note", "SEGMENT ROUTING HEADER")
	p.text(pictureWidth-pictureMargin, firstRowY-30, "note end", "BYTES")
	p.text(segmentsLeftX, firstRowY-30, "note end", "SL")
	p.legend()
	for _, row := range rows {
		p.printf(`<path class="rule" d="M%d %dH%d"/>`, nodeNameX, row.y-rowGap/2, pictureWidth-pictureMargin)
		p.packet(row.y, row.last().Packet)
	}
	p.path(trace, rows)
	y := bottom + 8
	for _, ending := range trace.Endings {
		class := "bad"
		if ending.Answer != "" {
			class = ""
		} else if ending.Arrived() {
			class = "good"
		}
		for _, line := range wrapWords(endingSentence(ending), traceColumns) {
			p.text(pictureMargin, y, class, line)
			y += 20
		}
	}
	_, err := fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img">
<title>%s</title>
<style>%s</style>
<rect class="card" x=".5" y=".5" width="%d" height="%d" rx="10"/>
%s</svg>
`, pictureWidth, y+4, html.EscapeString(title), pictureStyle, pictureWidth-1, y+3, p.String())
	return err
}

// pictureRows starts with the packet as it enters, which has no hop.
func pictureRows(trace *network.Trace) (rows []pictureRow, bottom int) {
	bottom = firstRowY - rowGap/2 + 4
	add := func(hop int, steps []*network.Step) {
		row := pictureRow{hop, steps, bottom}
		bars := 1
		if srh := row.last().Packet.SRH; srh != nil {
			bars = max(1, min(len(srh.Entries), mostEntriesDrawn))
		}
		rows, bottom = append(rows, row), bottom+bars*(barHeight+entryGap)-entryGap+rowGap
	}
	add(-1, trace.Hops[0].Steps[:1])
	for i, hop := range trace.Hops {
		steps, start := ownSteps(hop), 0
		for end, step := range steps {
			if step.Action == network.Send || step.Action == network.Drop || end == len(steps)-1 {
				add(i, steps[start:end+1])
			} else if next := steps[end+1]; step.SID.IsValid() && next.SID.IsValid() && next.SID != step.SID {
				add(i, steps[start:end+1])
				start = end
			}
		}
	}
	return rows, bottom + 8
}

// path draws the links first, so that the nodes lie on top of them.
func (p *tracePicture) path(trace *network.Trace, rows []pictureRow) {
	const middle = barHeight / 2
	rowOf := func(hop int) int { return slices.IndexFunc(rows, func(r pictureRow) bool { return r.hop == hop }) }
	for i, row := range rows {
		next := -1
		if row.hop < 0 || row.last().NextHop > 0 {
			next = rowOf(row.last().NextHop)
		}
		from := rowOf(row.hop)
		if branches := slices.ContainsFunc(rows[from:i], func(r pictureRow) bool { return r.last().NextHop > 0 }); next == i+1 && !branches {
			p.printf(`<path class="path" d="M%d %dV%d"/>`, pathX, rows[from].y+middle, rows[next].y+middle)
		} else if next > 0 {
			p.printf(`<path class="path" d="M%d %dC%d %[2]d %[3]d %[4]d %[1]d %[4]d"/>`, pathX, rows[from].y+middle, 4, rows[next].y+middle)
		}
	}
	for i, row := range rows {
		y, last := row.y+middle, row.last()
		if row.hop < 0 {
			p.printf(`<rect class="dot" x="%d" y="%d" width="12" height="12" rx="2" fill="%s"/>`, pathX-6, y-6, noColor)
			p.text(nodeNameX, y+4, "note", shorten("enters "+trace.Hops[0].Node+" by "+last.Port, 40))
			continue
		}
		actions, behavior, color := p.summarize(row)
		if rowOf(row.hop) == i {
			p.printf(`<circle class="dot" cx="%d" cy="%d" r="9" fill="%s"><title>%s</title></circle>`, pathX, y, color, pictureText(trace.Hops[row.hop].Node))
			p.text(nodeNameX, y+5, "name", shorten(trace.Hops[row.hop].Node, 7))
		}
		class := "step"
		switch last.Action {
		case network.Drop:
			class, behavior = "bad", last.Drop
		case network.Send:
			behavior = strings.TrimSpace(behavior + " → " + last.Port)
		}
		p.text(nodeStepsX, y-2, class, shorten(actions, 27))
		p.text(nodeStepsX, y+13, "note", shorten(behavior, 33))
	}
}

// summarize says what a node did, by which behaviour, and gives the colour of the CSID that brought the packet there.
func (p *tracePicture) summarize(row pictureRow) (_, behavior, color string) {
	var actions []string
	for _, step := range row.steps[1:] {
		if step.Action != network.Send && !slices.Contains(actions, string(step.Action)) {
			actions = append(actions, string(step.Action))
		}
		behavior = cmp.Or(step.Behavior, behavior)
	}
	color = noColor
	if arrived := row.steps[0].Packet.Container; arrived != nil && slices.ContainsFunc(row.steps, func(s *network.Step) bool { return s.SID.IsValid() }) {
		color = p.color(arrived.CSIDs[0])
	}
	if slices.Contains(actions, string(network.Pop)) {
		actions[slices.Index(actions, string(network.Pop))] = "pop the SRH"
	}
	if len(row.steps) == 1 {
		return "receive again", "", color // Only a loop ends so.
	}
	return cmp.Or(strings.Join(actions, ", "), "forward"), behavior, color
}

func (p *tracePicture) printf(format string, arguments ...any) {
	fmt.Fprintf(p, format+"\n", arguments...)
}

func (p *tracePicture) text(x, y int, class, text string) {
	p.printf(`<text x="%d" y="%d" class="%s">%s</text>`, x, y, class, pictureText(text))
}

func pictureText(text string) string { return html.EscapeString(wrapWords(text, len(text))[0]) }

func shorten(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}
