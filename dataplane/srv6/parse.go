package srv6

import (
	"fmt"
	"strings"
)

// ParseBehavior reads a behaviour's name in any letter case, with the flavours that the name implies.
// uN and uA are End and End.X with next-csid, psp and usd. uDT4, uDX2 and the like are the plain behaviour.
func ParseBehavior(name string) (Behavior, Flavors, error) {
	switch {
	case strings.EqualFold(name, "uN"):
		return End, NextCSID | PSP | USD, nil
	case strings.EqualFold(name, "uA"):
		return EndX, NextCSID | PSP | USD, nil
	}
	for b := End; b <= EndXLBS; b++ {
		if strings.EqualFold(name, b.String()) ||
			b.Decapsulates() && strings.EqualFold(name, "u"+strings.TrimPrefix(b.String(), "End.")) {
			return b, 0, nil
		}
	}
	return 0, 0, fmt.Errorf("unknown behavior %q; use one of %s", name, strings.Join(behaviorNames[End:], ", "))
}

// spellings makes one word of NEXT&REPLACE-CSID, next-and-replace-csid, NEXT-C-SID and their like.
var spellings = strings.NewReplacer("-", "", "_", "", " ", "", "&", "", "and", "")

// ParseFlavor reads one flavour in any letter case, as the configuration file or the documents spell it.
func ParseFlavor(name string) (Flavors, error) {
	word := spellings.Replace(strings.ToLower(name))
	for bit, known := range flavorNames {
		if word == spellings.Replace(known) {
			return 1 << bit, nil
		}
	}
	return 0, fmt.Errorf("unknown flavor %q; use one of %s", name, strings.Join(flavorNames[:], ", "))
}
