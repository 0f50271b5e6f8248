package config

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

// checker gathers what is wrong with one entry, whether it came from a file or from a controller.
type checker struct {
	*Scope
	policy   func(name string) *Policy
	findings []finding

	// The rest is set only for a file.
	doubts   doubts
	policies map[string]*Policy
}

// finding is a problem at a path within an entry, such as "via.0.port".
type finding struct{ path, message string }

// doubts notes what a file failed to define. Nothing is then blamed for relying on it.
type doubts struct {
	// These are set if a name, a key's ID, a subnet or node.source may be missing from the Scope.
	portNames, bridges, policies, keys, subnets, source bool
	// ports holds those of which some key could not be read.
	ports map[*Port]bool
	// blocks covers every address that may lie in a faulty block.
	blocks []netip.Prefix
}

func (d *doubts) cover(address netip.Addr) bool {
	return slices.ContainsFunc(d.blocks, func(block netip.Prefix) bool { return block.Contains(address) })
}

func (d *doubts) coverAny(segments []srv6.Segment) bool {
	return slices.ContainsFunc(segments, func(segment srv6.Segment) bool { return d.cover(segment.SID) })
}

func (c *checker) fail(path, format string, arguments ...any) {
	if len(c.findings) <= 2*MaxProblems {
		c.findings = append(c.findings, finding{path, fmt.Sprintf(format, arguments...)})
	}
}

// passes records err, if there is one.
func (c *checker) passes(path string, err error) bool {
	if err != nil {
		c.fail(path, "%v", err)
	}
	return err == nil
}

// inItem places the findings of check within an item of a list.
func (c *checker) inItem(key string, index int, check func()) {
	before := len(c.findings)
	check()
	for i := before; i < len(c.findings); i++ {
		c.findings[i].path = key + "." + strconv.Itoa(index) + "." + c.findings[i].path
	}
}

func (c *checker) problems(subject string, line int) Problems {
	problems := make(Problems, len(c.findings))
	for i, found := range c.findings {
		problems[i] = Problem{Line: line, Message: subject + found.message}
		if line != 0 && c.Scope != nil {
			problems[i].Path = c.config.Path
		}
	}
	return problems
}

// named starts a message with the entry that it is about, since a controller's has no line.
func named(kind, name string) string {
	if name == "" {
		return kind + ": "
	}
	return fmt.Sprintf("%s %.60q: ", kind, name)
}

func addressed(kind string, prefix netip.Prefix) string {
	switch {
	case prefix.IsValid():
		return fmt.Sprintf("%s %s: ", kind, prefix)
	case prefix.Addr().IsValid():
		return fmt.Sprintf("%s %s: ", kind, prefix.Addr())
	}
	return kind + ": "
}

func (r *Route) subject() string { return addressed("route", r.Prefix) }
func (s *SID) subject() string   { return addressed("SID", s.Prefix) }

func (c *checker) missing(key, example string) {
	c.fail(key, "%s is missing; add it, as in %s: %s", key, key, example)
}

func (c *checker) checkName(key, name string) bool {
	switch err := checkText(name); {
	case name == "":
		c.missing(key, "blue")
	case len(name) > MaxNameBytes:
		c.fail(key, "%s is longer than the limit of %d bytes; shorten it", key, MaxNameBytes)
	case err != nil:
		c.fail(key, "%s: %v", key, err)
	default:
		return true
	}
	return false
}

// CheckName checks a name from outside a file, such as a controller's, as those in a file are checked.
func CheckName(name string) error {
	if len(name) > MaxNameBytes {
		return fmt.Errorf("%.40q is longer than the limit of %d bytes; shorten it", name, MaxNameBytes)
	}
	return checkText(name)
}

func (c *checker) checkInteger(key string, number int, allowed span) {
	c.passes(key, allowed.check(key, int64(number)))
}

// checkMasked checks the prefix of a route or SID.
func (c *checker) checkMasked(key string, prefix netip.Prefix) bool {
	switch {
	case prefix.Addr().Is4In6():
		c.fail(key, "this is an IPv4-mapped address, which no packet carries; write the plain IPv4 or IPv6 form")
	case prefix != prefix.Masked():
		c.fail(key, "host bits are set past /%d; write %s, or a longer length", prefix.Bits(), prefix.Masked())
	default:
		return true
	}
	return false
}

func (c *checker) checkSource(key string, source netip.Addr) {
	if !isRoutableIPv6(source) {
		c.fail(key, "%s %s cannot be an outer source address; use an IPv6 unicast address that is not link-local", key, source)
	}
}

const noSource = "it has no outer source address"

// needNodeSource is for what encapsulates without a source of its own.
func (c *checker) needNodeSource(path, alternative string) {
	if !c.config.Node.Source.IsValid() && !c.doubts.source {
		c.fail(path, "%s; set node.source, or %s", noSource, alternative)
	}
}

func (c *checker) findPort(key, name string) *Port {
	if name == "" {
		c.missing(key, "core0")
		return nil
	}
	port := c.ports[name]
	if port == nil && !c.doubts.portNames {
		c.fail(key, "port %.60q is not defined; %s", name, remedyForName(name, "ports", c.ports))
	}
	return port
}

func (c *checker) findBridge(name string) {
	if c.bridges[name] == nil && !c.doubts.bridges {
		c.fail("bridge", "bridge %.60q is not defined; %s", name, remedyForName(name, "bridges", c.bridges))
	}
}

func (c *checker) findPolicy(key, name string) (policy *Policy) {
	if c.policy != nil {
		policy = c.policy(name)
	}
	if policy == nil && !c.doubts.policies {
		c.fail(key, "policy %.60q is not defined; %s", name, remedyForName(name, "policies", c.policies))
	}
	return policy
}

// firstLines finds duplicates: it remembers the line on which each key first stood.
type firstLines[K comparable] map[K]int

func (seen firstLines[K]) repeats(key K, line int) (first int, repeated bool) {
	if first, repeated = seen[key]; !repeated {
		seen[key] = line
	}
	return first, repeated
}
