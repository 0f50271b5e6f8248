package main

import (
	"flag"
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"testing"
)

var updateCompressionPlot = flag.Bool("update-plot", false, "rewrite docs/compression.svg")

// The plot's extent, and its geometry in pixels.
const (
	plotSIDs, plotLeastBytes, plotMostBytes = 20, 24, 208

	plotLeft, plotTop, plotPanelWidth, plotPanelHeight, plotPanelGap = 64, 76, 260, 260, 40
)

// plotStrokes follows the rows of --compare. Later lines are thinner, so that those that coincide all show.
var plotStrokes = []string{
	`stroke="#888" stroke-width="1.5" stroke-dasharray="4 3"`,
	`stroke="#9ecae9" stroke-width="9"`,
	`stroke="#f0a030" stroke-width="5"`,
	`stroke="#222" stroke-width="1.5"`,
}

// plotX is the middle of a path length's step.
func plotX(sids int) float64 { return (float64(sids) - 0.5) * plotPanelWidth / plotSIDs }

func plotY(bytes int) int {
	return (plotMostBytes - bytes) * plotPanelHeight / (plotMostBytes - plotLeastBytes)
}

// comparePaths runs the command on paths of each length.
func comparePaths(t *testing.T, block netip.Prefix, csidBits int) (byLength [][]flavorResult) {
	arguments := []string{"--compare", "--block", block.String(), "--csid-bits", strconv.Itoa(csidBits)}
	for csid := 1; csid <= plotSIDs; csid++ {
		sid := block.Addr().As16()
		sid[(block.Bits()+csidBits)/8-1] = byte(csid)
		arguments = append(arguments, netip.AddrFrom16(sid).String())
		byLength = append(byLength, compressJSON(t, arguments...).Comparison)
	}
	return byLength
}

func drawCompressionPanel(svg *strings.Builder, title string, byLength [][]flavorResult) {
	fmt.Fprintf(svg, `<text x="%d" y="-12" font-weight="bold">%s</text>`+"\n", plotPanelWidth/2, title)
	for bytes := 40; bytes <= plotMostBytes; bytes += 24 {
		fmt.Fprintf(svg, `<path d="M0 %dh%d" stroke="#e4e4e4"/><text x="-6" y="%d" text-anchor="end">%d</text>`+"\n",
			plotY(bytes), plotPanelWidth, plotY(bytes)+4, bytes)
	}
	for _, sids := range []int{1, 4, 8, 12, 16, 20} {
		fmt.Fprintf(svg, `<path d="M%g %dv4" stroke="#888"/><text x="%[1]g" y="%[3]d">%[4]d</text>`+"\n",
			plotX(sids), plotPanelHeight, plotPanelHeight+18, sids)
	}
	fmt.Fprintf(svg, `<path d="M0 0V%dH%d" fill="none" stroke="#888"/><text x="%d" y="%d">SIDs in the path</text>`+"\n",
		plotPanelHeight, plotPanelWidth, plotPanelWidth/2, plotPanelHeight+38)
	for row, stroke := range plotStrokes {
		steps := fmt.Sprintf("M0 %d", plotY(byLength[0][row].HeaderBytes))
		for _, rows := range byLength {
			if rows[row].HeaderBytes > plotMostBytes {
				steps += "V0"
				break
			}
			steps += fmt.Sprintf("V%dh%d", plotY(rows[row].HeaderBytes), plotPanelWidth/plotSIDs)
		}
		fmt.Fprintf(svg, `<path d="%s" fill="none" %s/>`+"\n", steps, stroke)
	}
}

func TestCompressionPlotIsCurrent(t *testing.T) {
	var svg strings.Builder
	svg.WriteString(`<svg xmlns="http://www.w3.org/2000/svg" width="944" height="388" viewBox="0 0 944 388" ` +
		`font-family="sans-serif" font-size="13" text-anchor="middle" fill="#222">
<title>Header bytes for paths of 1 to 20 SIDs under each flavour</title>
<rect width="944" height="388" fill="#fff"/>
<text transform="translate(20 206) rotate(-90)">Outer IPv6 header and SRH, bytes</text>
`)
	for i, name := range []string{"uncompressed", "next-csid", "replace-csid", "next-replace-csid"} {
		fmt.Fprintf(&svg, `<path d="M%d 22h32" %s/><text x="%d" y="26" text-anchor="start">%s</text>`+"\n",
			180+160*i, plotStrokes[i], 220+160*i, name)
	}
	for i, panel := range []struct{ blockBits, csidBits int }{{32, 16}, {64, 16}, {48, 32}} {
		block := netip.PrefixFrom(netip.MustParseAddr("fc00::"), panel.blockBits)
		fmt.Fprintf(&svg, `<g transform="translate(%d %d)">`+"\n", plotLeft+i*(plotPanelWidth+plotPanelGap), plotTop)
		drawCompressionPanel(&svg, fmt.Sprintf("/%d block, %d-bit CSIDs", panel.blockBits, panel.csidBits),
			comparePaths(t, block, panel.csidBits))
		svg.WriteString("</g>\n")
	}
	svg.WriteString("</svg>\n")

	const path = "../../docs/compression.svg"
	if *updateCompressionPlot {
		if err := os.WriteFile(path, []byte(svg.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if committed, err := os.ReadFile(path); err != nil || string(committed) != svg.String() {
		t.Errorf("%s is stale (%v); run go test ./cmd/srv6d -run CompressionPlot -update-plot", path, err)
	}
}
