// Package report holds the benchmark's results, and writes them as Markdown, JSON and a chart.
package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"
)

// Report is the results of one run.
type Report struct {
	Facts   []Fact   `json:"facts"`
	Tables  []Table  `json:"tables"`
	Targets []Target `json:"targets"`
}

// Fact is something about the machine, a contender or the run.
type Fact struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Table is rows of figures.
type Table struct {
	Title string `json:"title"`
	Note  string `json:"note,omitempty"`
	// Subject heads the rows' names, and Columns their figures.
	Subject string   `json:"subject"`
	Columns []string `json:"columns"`
	Rows    []Row    `json:"rows"`
}

// Row has a figure, or nil, for each column.
type Row struct {
	Name    string    `json:"name"`
	Figures []*Figure `json:"figures"`
}

// Add appends a row.
func (t *Table) Add(name string, figures ...*Figure) {
	t.Rows = append(t.Rows, Row{name, append(figures, make([]*Figure, len(t.Columns)-len(figures))...)})
}

// Bound is the side of its limit that a figure must be on.
type Bound string

// The bounds.
const (
	AtLeast Bound = "at least"
	AtMost  Bound = "at most"
	Under   Bound = "under"
)

// Target is a goal of the project, and how the run did.
type Target struct {
	Name  string  `json:"name"`
	Bound Bound   `json:"bound"`
	Limit float64 `json:"limit"`
	// Measured is nil if the run lacked a contender or a workload that the target needs.
	Measured *Figure `json:"measured"`
	// Verdict is "met", "missed" or "not measured".
	Verdict string `json:"verdict"`
}

// Judge records a target.
func (r *Report) Judge(name string, measured *Figure, bound Bound, limit float64) {
	target := Target{name, bound, limit, measured, "missed"}
	switch {
	case measured == nil:
		target.Verdict = "not measured"
	case bound == AtLeast && measured.Value >= limit, bound == AtMost && measured.Value <= limit, bound == Under && measured.Value < limit:
		target.Verdict = "met"
	}
	r.Targets = append(r.Targets, target)
}

// Markdown lays the report out so that it reads well in a terminal too.
func (r *Report) Markdown() string {
	var text strings.Builder
	text.WriteString("# srv6d benchmark\n\n")
	for _, fact := range r.Facts {
		fmt.Fprintf(&text, "- %s: %s\n", fact.Name, fact.Value)
	}
	for _, table := range r.Tables {
		cells := [][]string{append([]string{table.Subject}, table.Columns...)}
		for _, row := range table.Rows {
			line := []string{row.Name}
			for _, figure := range row.Figures {
				line = append(line, figure.String())
			}
			cells = append(cells, line)
		}
		fmt.Fprintf(&text, "\n## %s\n\n%s", table.Title, grid(cells))
		if table.Note != "" {
			fmt.Fprintf(&text, "\n%s\n", table.Note)
		}
	}
	if len(r.Targets) > 0 {
		cells := [][]string{{"Target", "Limit", "Measured", "Verdict"}}
		for _, t := range r.Targets {
			cells = append(cells, []string{t.Name, fmt.Sprintf("%s %.3g", t.Bound, t.Limit), t.Measured.String(), t.Verdict})
		}
		fmt.Fprintf(&text, "\n## Targets\n\n%s", grid(cells))
	}
	return text.String()
}

func grid(cells [][]string) string {
	widths, rule := make([]int, len(cells[0])), make([]string, len(cells[0]))
	for column := range widths {
		for _, line := range cells {
			widths[column] = max(widths[column], utf8.RuneCountInString(line[column]))
		}
		rule[column] = strings.Repeat("-", widths[column])
	}
	var text strings.Builder
	for _, line := range slices.Insert(cells, 1, rule) {
		for column, cell := range line {
			fmt.Fprintf(&text, "| %-*s ", widths[column], cell)
		}
		text.WriteString("|\n")
	}
	return text.String()
}

// Write saves results.md and results.json in a folder.
func (r *Report) Write(folder string) error {
	document, err := json.MarshalIndent(r, "", " ")
	if err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(folder, "results.md"), []byte(r.Markdown()), 0o644),
		os.WriteFile(filepath.Join(folder, "results.json"), append(document, '\n'), 0o644))
}
