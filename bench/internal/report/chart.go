package report

import (
	"fmt"
	"html"
	"strings"
)

// Panel is some columns of a table that share a unit. A column's first word names its contender.
type Panel struct {
	Title   string
	Columns []int
}

const (
	labelWidth, panelWidth, valueWidth = 160, 390, 60
	chartTop, barHeight, rowHeight     = 92, 11, 44
	margin                             = 16
)

// colors tell the contenders apart without relying on red and green.
var colors = []string{"#0b66c3", "#e69f00", "#a0a7b0"}

type drawing struct{ strings.Builder }

func (d *drawing) text(x, y int, attributes, text string) {
	fmt.Fprintf(d, "<text x=\"%d\" y=\"%d\" %s>%s</text>\n", x, y, attributes, html.EscapeString(text))
}

func (d *drawing) box(x, y, width, height int, color string) {
	fmt.Fprintf(d, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"%s\"/>\n", x, y, width, height, color)
}

// Chart draws the table as SVG, with a group of bars for each row in each panel. The first panel has every contender.
func (t *Table) Chart(caption string, panels ...Panel) string {
	width, bottom := labelWidth+len(panels)*panelWidth, chartTop+len(t.Rows)*rowHeight
	var d drawing
	fmt.Fprintf(&d, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="12" fill="#1f2328">`+"\n",
		width, bottom+48)
	d.box(0, 0, width, bottom+48, "#fff")
	d.text(margin, 28, `font-size="17" font-weight="bold"`, t.Title)
	legend := labelWidth
	for i, column := range panels[0].Columns {
		if t.largest(column) > 0 {
			d.box(legend, 43, barHeight, barHeight, colors[i])
			d.text(legend+barHeight+5, 53, "", strings.Fields(t.Columns[column])[0])
			legend += 90
		}
	}
	for i, row := range t.Rows {
		top, weight := chartTop+i*rowHeight, "normal"
		if strings.HasPrefix(row.Name, "Mean") {
			weight = "bold"
			d.box(0, top-5, width, rowHeight-1, "#eef2f6")
		}
		d.text(labelWidth-10, top+rowHeight/2-2, `text-anchor="end" font-weight="`+weight+`"`, row.Name)
	}
	for i, panel := range panels {
		t.drawPanel(&d, labelWidth+i*panelWidth, panel)
	}
	const small = `font-size="11" fill="#59636e"`
	d.text(margin, bottom+16, small, "Bars are medians, and lines span the middle half of the rounds. † marks the nearest work of a contender that lacks the behaviour.")
	d.text(margin, bottom+32, small, caption)
	return d.String() + "</svg>\n"
}

// largest is how far the bars and lines of some columns reach.
func (t *Table) largest(columns ...int) (largest float64) {
	for _, row := range t.Rows {
		for _, column := range columns {
			if f := row.Figures[column]; f != nil {
				largest = max(largest, f.Value, Quantile(f.Rounds, 0.75))
			}
		}
	}
	return largest
}

func (t *Table) drawPanel(d *drawing, left int, panel Panel) {
	d.text(left, chartTop-14, `font-weight="bold"`, panel.Title)
	scale := (panelWidth - valueWidth) / t.largest(panel.Columns...)
	for i, row := range t.Rows {
		y := chartTop + i*rowHeight
		for contender, column := range panel.Columns {
			f := row.Figures[column]
			if f == nil {
				continue
			}
			length, low, high := int(f.Value*scale), int(Quantile(f.Rounds, 0.25)*scale), int(Quantile(f.Rounds, 0.75)*scale)
			d.box(left, y, length, barHeight-1, colors[contender])
			d.box(left+low, y+barHeight/2-1, high-low, 1, "#1f2328")
			d.text(left+max(length, high)+4, y+barHeight-2, `font-size="10"`, f.label())
			y += barHeight
		}
	}
}
