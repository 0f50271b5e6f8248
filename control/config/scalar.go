package config

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/srv6d/srv6d/control/config/internal/yamltree"
)

// scalar reads one value. It goes by the text and ignores YAML's guess at a type, under which a
// name such as 010 or no would change its meaning.
func scalar[T any](v value, parse func(string) (T, error)) (result T) {
	if v.node.Kind != yamltree.Scalar {
		v.fail("%s needs one value, not %s; write %s: VALUE", v.key, describe(v.node), v.key)
		return result
	}
	text := strings.TrimSpace(v.node.Value)
	err := checkText(text)
	if err == nil {
		result, err = parse(text)
	}
	if err != nil {
		v.fail("%s: %v", v.key, err)
		return *new(T)
	}
	return result
}

// checkText refuses what could not be shown on one line of a log, or written back to a file.
func checkText(text string) error {
	switch first, _ := utf8.DecodeRuneInString(text); {
	case text == "":
		return errors.New("the value is empty; give one, or leave the key out")
	case len(text) > MaxValueBytes:
		return fmt.Errorf("%.40q is longer than the limit of %d bytes; shorten it", text, MaxValueBytes)
	case strings.ContainsRune(text, utf8.RuneError):
		return fmt.Errorf("%.60q holds a control character or a byte that is not UTF-8; remove it, or save the file as UTF-8", text)
	case strings.ContainsFunc(text, isInvisible):
		return fmt.Errorf("%.60q holds a line break or an invisible character; remove it", text)
	case strings.ContainsRune("“”„‘’", first):
		return fmt.Errorf("%.60s is in typographic quotes; use straight ones", text)
	case first == ' ' || strings.HasSuffix(text, " "):
		return fmt.Errorf("%.60q starts or ends with a space; remove it", text)
	}
	return nil
}

// isInvisible lets the two joiners pass, since some scripts need them.
func isInvisible(r rune) bool { return !unicode.IsPrint(r) && !unicode.Is(unicode.Join_Control, r) }

func (v value) text() string {
	return scalar(v, func(text string) (string, error) { return text, nil })
}

func (v value) keyword() string     { return strings.ToLower(v.text()) }
func (v value) address() netip.Addr { return scalar(v, ParseAddress) }
func (v value) mac() MAC            { return scalar(v, parseMAC) }
func (v value) boolean() bool       { return scalar(v, parseBoolean) }

func (v value) prefix() netip.Prefix {
	prefix := scalar(v, ParsePrefix)
	v.lostIPv6Prefix = v.lostIPv6Prefix || !prefix.IsValid() && strings.Contains(v.node.Value, ":")
	return prefix
}

// choice returns one of words, in whatever letter case it is written.
func (v value) choice(words ...string) string {
	return scalar(v, func(text string) (string, error) {
		text = strings.ToLower(text)
		return text, checkChoice(text, words)
	})
}

func checkChoice(word string, words []string) error {
	if !slices.Contains(words, word) {
		return fmt.Errorf("%.60q is unknown; use %s", word, joinWords(words, "or"))
	}
	return nil
}

// switchOr returns yes or no for any spelling of a boolean, and otherwise the text.
func (v value) switchOr(yes, no string) string {
	text := v.text()
	switch on, err := parseBoolean(text); {
	case err != nil:
		return text
	case on:
		return yes
	}
	return no
}

func parseBoolean(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%.60q is neither true nor false; write one of those", text)
}

func (v value) integer(allowed span) int {
	before := v.failures
	number := scalar(v, func(text string) (int64, error) {
		// Leading zeros do not mean octal (YAML 1.2), and programs that write JSON may add ".0".
		digits, base := strings.TrimSuffix(strings.ReplaceAll(text, "_", ""), ".0"), 10
		if hex, ok := strings.CutPrefix(strings.ToLower(digits), "0x"); ok {
			digits, base = hex, 16
		}
		number, err := strconv.ParseInt(digits, base, 64)
		if err != nil {
			return 0, fmt.Errorf("%.60q is not a whole number from %d to %d; write one, in plain digits", text, allowed.low, allowed.high)
		}
		return number, nil
	})
	if err := allowed.check(v.key, number); err != nil && v.failures == before {
		v.fail("%v", err)
		return 0
	}
	return int(number)
}

func (v value) duration(longest time.Duration) time.Duration {
	return scalar(v, func(text string) (time.Duration, error) {
		withUnit := strings.ToLower(strings.ReplaceAll(text, " ", ""))
		if strings.Trim(withUnit, "0123456789") == "" {
			withUnit += "s"
		}
		duration, err := time.ParseDuration(withUnit)
		if err != nil {
			return 0, fmt.Errorf("%.60q is not a duration; write a number and a unit, such as 500ms, 30s or 5m", text)
		}
		if duration < time.Millisecond || duration > longest {
			return 0, fmt.Errorf("%v is out of range; use 1ms to %v", duration, longest)
		}
		return duration, nil
	})
}
