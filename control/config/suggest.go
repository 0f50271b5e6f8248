package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// synonyms gives the keys that other routers' words may stand for.
var synonyms = map[string][]string{
	"vrf": {"table"}, "gateway": {"via"}, "gw": {"via"}, "nexthop": {"via"}, "next_hop": {"via"}, "nexthops": {"via"}, "next_hops": {"via"},
	"interface": {"port"}, "iface": {"port"}, "dev": {"device", "port"}, "interfaces": {"ports"}, "pci": {"device"},
	"ip": {"address", "addresses"}, "addr": {"address", "addresses"}, "address": {"addresses", "sid"}, "prefix": {"sid"},
	"destination": {"prefix"}, "dst": {"prefix"}, "to": {"prefix"}, "src": {"source"}, "action": {"behavior"},
	"blackhole": {"drop"}, "segs": {"segments"}, "segments": {"segment_lists"}, "locators": {"blocks"}, "ttl": {"hop_limit"},
	"hostname": {"name"}, "cores": {"lcores"}, "cpus": {"lcores"}, "lladdr": {"mac"}, "vlan_id": {"vlan"},
}

func closestKey(name string, known []string) string {
	for _, key := range synonyms[strings.ToLower(name)] {
		if slices.Contains(known, key) {
			return key
		}
	}
	return closest(name, known)
}

// closest returns the candidate of which name may be a slip, or "".
func closest(name string, candidates []string) (best string) {
	if len(name) > MaxNameBytes {
		return ""
	}
	name = strings.ToLower(name)
	letters := slices.Sorted(slices.Values([]byte(name)))
	least := min(max(len(name)/3, 1), 3) + 1
	for _, candidate := range candidates {
		lower := strings.ToLower(candidate)
		distance := levenshtein.ComputeDistance(name, lower)
		if distance == 2 && slices.Equal(letters, slices.Sorted(slices.Values([]byte(lower)))) {
			distance = 1 // Two letters swapped.
		}
		if distance < least {
			best, least = candidate, distance
		}
	}
	return best
}

// maxCandidates keeps the search for a likely name short.
const maxCandidates = 64

// remedyForName says what to do about a name that section does not define.
func remedyForName[T any](name, section string, defined map[string]T) string {
	if len(defined) <= maxCandidates {
		if meant := closest(name, slices.Sorted(maps.Keys(defined))); meant != "" {
			return fmt.Sprintf("did you mean %q?", meant)
		}
	}
	return "correct the name, or add it to " + section
}

// joinWords writes "a, b or c".
func joinWords(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + conjunction + " " + words[len(words)-1]
}
