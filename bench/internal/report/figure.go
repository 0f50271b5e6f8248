package report

import (
	"fmt"
	"math"
	"slices"
)

// Figure is a quantity that was measured once in each round.
type Figure struct {
	Value float64 `json:"value"`
	// Spread is half the interquartile range of the rounds, as a share of Value.
	Spread float64   `json:"spread"`
	Rounds []float64 `json:"rounds"`
	// StandIn marks a contender's nearest work, in place of a behaviour that it lacks.
	StandIn bool `json:"stand_in,omitempty"`
}

// Quantile interpolates between the sorted values. There must be one.
func Quantile(values []float64, q float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	whole, part := math.Modf(q * float64(len(sorted)-1))
	return sorted[int(whole)]*(1-part) + sorted[min(int(whole)+1, len(sorted)-1)]*part
}

// Median is the middle one of some rounds. Without any it is nil, as is every figure derived from nil.
func Median(rounds ...float64) *Figure {
	if len(rounds) == 0 {
		return nil
	}
	return figure(Quantile(rounds, 0.5), rounds)
}

func figure(value float64, rounds []float64) *Figure {
	f := &Figure{Value: value, Rounds: rounds}
	if value != 0 {
		f.Spread = (Quantile(rounds, 0.75) - Quantile(rounds, 0.25)) / 2 / value
	}
	return f
}

// derive applies a formula to the figures' values, and to each round for the spread.
func derive(figures []*Figure, formula func([]float64) float64) *Figure {
	if len(figures) == 0 || slices.Contains(figures, nil) {
		return nil
	}
	apply := func(pick func(*Figure) float64) float64 {
		var values []float64
		for _, f := range figures {
			values = append(values, pick(f))
		}
		return formula(values)
	}
	rounds := make([]float64, len(figures[0].Rounds))
	for round := range rounds {
		rounds[round] = apply(func(f *Figure) float64 { return f.Rounds[round] })
	}
	return figure(apply(func(f *Figure) float64 { return f.Value }), rounds)
}

// Ratio divides one figure by another of the same rounds.
func Ratio(a, b *Figure) *Figure {
	return derive([]*Figure{a, b}, func(values []float64) float64 { return values[0] / values[1] })
}

// PairedRatio is the median of the rounds' own ratios, which a drift in the machine's speed leaves alone.
func PairedRatio(a, b *Figure) *Figure {
	if ratio := Ratio(a, b); ratio != nil {
		return Median(ratio.Rounds...)
	}
	return nil
}

// GeometricMean averages figures of the same rounds.
func GeometricMean(figures []*Figure) *Figure {
	return derive(figures, func(values []float64) float64 {
		sum := 0.0
		for _, value := range values {
			sum += math.Log(value)
		}
		return math.Exp(sum / float64(len(values)))
	})
}

// number prints three digits or more, without an exponent.
func number(value float64) string {
	decimals := 0
	for limit := 100.0; decimals < 3 && value != math.Trunc(value) && math.Abs(value) < limit; limit /= 10 {
		decimals++
	}
	return fmt.Sprintf("%.*f", decimals, value)
}

func (f *Figure) label() string {
	if f.StandIn {
		return number(f.Value) + "†"
	}
	return number(f.Value)
}

func (f *Figure) String() string {
	if f == nil {
		return ""
	}
	text := f.label()
	if len(f.Rounds) > 1 {
		text += fmt.Sprintf(" ±%.1f%%", 100*f.Spread)
	}
	return text
}
