package report

import (
	"encoding/xml"
	"math"
	"strings"
	"testing"
)

func TestFigures(t *testing.T) {
	a, b := Median(1, 2, 3, 4, 100), Median(2, 2, 2, 8, 8)
	for name, c := range map[string]struct{ got, want float64 }{
		"median":         {a.Value, 3},
		"spread":         {a.Spread, 1.0 / 3},
		"even median":    {Median(4, 1).Value, 2.5},
		"ratio":          {Ratio(a, b).Value, 1.5},
		"paired ratio":   {PairedRatio(a, b).Value, 1},
		"geometric mean": {GeometricMean([]*Figure{Median(2), Median(8)}).Value, 4},
	} {
		if math.Abs(c.got-c.want) > 1e-9 {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
	if Ratio(a, Median()) != nil || PairedRatio(nil, a) != nil || GeometricMean([]*Figure{a, nil}) != nil {
		t.Error("a figure came of one that was not measured")
	}
}

func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		measured *Figure
		bound    Bound
		want     string
	}{
		{Median(1), AtLeast, "met"}, {Median(0.999), AtLeast, "missed"},
		{Median(1), AtMost, "met"}, {Median(1.001), AtMost, "missed"},
		{Median(0.999), Under, "met"}, {Median(1), Under, "missed"},
		{nil, Under, "not measured"},
	} {
		var r Report
		if r.Judge("target", c.measured, c.bound, 1); r.Targets[0].Verdict != c.want {
			t.Errorf("%v, %s 1: got %s, want %s", c.measured, c.bound, r.Targets[0].Verdict, c.want)
		}
	}
}

func TestChartIsXMLAndLeavesOutAnAbsentContender(t *testing.T) {
	table := Table{Title: "NEXT&REPLACE", Columns: []string{"srv6d Mpps", "VPP Mpps"}}
	table.Add("<end>", Median(10, 12))
	chart := table.Chart("a CPU", Panel{"Rate", []int{0, 1}})
	var svg struct {
		Text []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(chart), &svg); err != nil {
		t.Fatal(err)
	}
	if got, want := strings.Join(svg.Text, "|"), "NEXT&REPLACE|srv6d|<end>|Rate|11|"; !strings.HasPrefix(got, want) {
		t.Errorf("got %s, want it to start %s", got, want)
	}
}
