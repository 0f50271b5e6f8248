package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/network"
)

const traceColumns = 120

// printTrace has a row for each step, and one for each entry of an SRH that is new. An answer gets only its ending.
func printTrace(out io.Writer, trace *network.Trace) error {
	rows := [][]string{{"NODE", "IN", "OUT", "MATCH", "STEP", "BLOCK | CSIDS | INDEX", "SL", "BYTES"}}
	for i, hop := range trace.Hops {
		if !hop.Steps[0].Answer {
			rows = append(rows, hopRows(hop, i == 0)...)
		}
	}
	packet := trace.Hops[0].Steps[0].Packet
	text := fmt.Sprintf("%s from %s to %s\n\n%s\n", packet.Type, packet.Source, packet.Destination, layOut(rows))
	for _, ending := range trace.Endings {
		lines := []string{endingSentence(ending)}
		if ending.Remedy != "" {
			lines = append(lines, config.Problem{Path: ending.File, Line: ending.Line, Message: ending.Remedy}.String())
		}
		for _, line := range lines {
			text += strings.Join(wrapWords(line, traceColumns-2), "\n  ") + "\n"
		}
	}
	_, err := io.WriteString(out, text)
	return err
}

func endingSentence(ending network.Ending) string {
	if ending.Answer != "" {
		return fmt.Sprintf("Its answer, %s, %s.", ending.Answer, ending.Message)
	}
	return fmt.Sprintf("The packet %s.", ending.Message)
}

// ownSteps leaves out those of an answer.
func ownSteps(hop *network.Hop) []*network.Step {
	return slices.DeleteFunc(slices.Clone(hop.Steps), func(step *network.Step) bool { return step.Answer })
}

func hopRows(hop *network.Hop, first bool) (rows [][]string) {
	const node, in, out, match = 0, 1, 2, 3
	steps := ownSteps(hop)
	stepRow := -1
	for i, step := range steps {
		switch {
		case i == 0 && !first && len(steps) > 1:
			continue // It is what the row above sent.
		case step.Action == network.Send && i > 1 && i == len(steps)-1 && sameHeader(steps[i-1], step):
			rows[stepRow][out] = step.Port
			continue
		}
		action, segmentsLeft := string(step.Action), ""
		if step.Action == network.Send && step.Packet.Fragment {
			action = "send fragment"
		}
		if step.Packet.SRH != nil {
			segmentsLeft = strconv.Itoa(step.Packet.SRH.SegmentsLeft)
		}
		row := []string{"", "", "", matchText(step), action, destinationText(step.Packet), segmentsLeft, strconv.Itoa(step.Packet.Bytes)}
		if step.Action == network.Send {
			row[out] = step.Port
		}
		if i > 0 && row[match] == matchText(steps[i-1]) {
			row[match] = ""
		}
		stepRow, rows = len(rows), append(rows, row)
		var entries []network.Container
		if srh := step.Packet.SRH; srh != nil && (step.Action == network.Encapsulate || step.Action == network.Decapsulate || i == 0) {
			entries = srh.Entries
		}
		for position, entry := range slices.Backward(entries) {
			rows = append(rows, []string{"", "", "", "", fmt.Sprintf("  SRH[%d]", position), containerText(entry), "", ""})
		}
	}
	rows[0][node], rows[0][in] = hop.Node, steps[0].Port
	return rows
}

// sameHeader reports whether sending added nothing to what the step before it shows.
func sameHeader(before, send *network.Step) bool {
	return before.Action != network.Send && destinationText(before.Packet) == destinationText(send.Packet) && before.Packet.Bytes == send.Packet.Bytes
}

func matchText(step *network.Step) string {
	switch {
	case step.SID.IsValid():
		return step.SID.String() + " " + step.Behavior
	case step.Action == network.Encapsulate:
		return step.Behavior + " " + cmp.Or(step.Policy, step.Route.String())
	case step.Route.IsValid():
		return step.Route.String() + " in " + step.Table
	case step.Bridge != "":
		return "bridge " + step.Bridge
	}
	return ""
}

func destinationText(packet network.Packet) string {
	switch {
	case packet.Container != nil:
		return containerText(*packet.Container)
	case packet.VLAN != 0:
		return fmt.Sprintf("%s VLAN %d", packet.Destination, packet.VLAN)
	}
	return packet.Destination
}

func containerText(container network.Container) string {
	text := strings.Join(container.CSIDs, " ")
	switch {
	case container.CSIDs == nil:
		return container.Address.String()
	case !container.Block.IsValid():
		return "[" + text + "]"
	case container.Index != nil:
		text += " | " + strconv.Itoa(*container.Index)
	}
	return container.Block.Addr().String() + " | " + text
}

// layOut aligns the columns. It narrows the widest until the table fits, and wraps the cells that then do not.
func layOut(rows [][]string) string {
	const gap = 2
	widths := make([]int, len(rows[0]))
	total := -gap
	for column := range widths {
		for _, row := range rows {
			widths[column] = max(widths[column], len([]rune(row[column])))
		}
		total += widths[column] + gap
	}
	for ; total > traceColumns; total-- {
		widths[slices.Index(widths, slices.Max(widths))]--
	}
	var text strings.Builder
	for _, row := range rows {
		cells, height := make([][]string, len(row)), 1
		for column, cell := range row {
			cells[column] = wrapWords(cell, widths[column])
			height = max(height, len(cells[column]))
		}
		for i := range height {
			line := ""
			for column, lines := range cells {
				line += fmt.Sprintf("%-*s", widths[column]+gap, append(lines, make([]string, height)...)[i])
			}
			text.WriteString(strings.TrimRight(line, " ") + "\n")
		}
	}
	return text.String()
}

// wrapWords breaks text at spaces where it can. A file's name may hold anything, so it also replaces what is not printable.
func wrapWords(text string, width int) (lines []string) {
	rest := []rune(strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text))
	for len(rest) > width {
		cut := width
		for cut > 0 && rest[cut] != ' ' {
			cut--
		}
		if cut == 0 {
			lines, rest = append(lines, string(rest[:width])), rest[width:]
		} else {
			lines, rest = append(lines, string(rest[:cut])), rest[cut+1:]
		}
	}
	return append(lines, string(rest))
}
