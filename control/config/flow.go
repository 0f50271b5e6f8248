package config

import (
	"bytes"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

// flow writes one line of YAML in flow style. Each method that takes a key leaves out a value that
// is unset or the default, so that equal entries give equal text.
type flow struct{ bytes []byte }

func (f *flow) write(text string) { f.bytes = append(f.bytes, text...) }

func (f *flow) key(key string) {
	if f.bytes[len(f.bytes)-1] != '{' {
		f.write(", ")
	}
	f.write(key)
	f.write(": ")
}

func (f *flow) text(key, text, usual string) {
	if text != usual {
		f.key(key)
		f.textValue(text)
	}
}

// textValue quotes whatever any YAML reader might take for something other than text.
func (f *flow) textValue(text string) {
	if isPlainWord(text) {
		f.write(text)
	} else {
		f.bytes = strconv.AppendQuote(f.bytes, text)
	}
}

func isPlainWord(text string) bool {
	for i, c := range []byte(text) {
		letter := c|0x20 >= 'a' && c|0x20 <= 'z' || c == '/' || c == '_'
		if !letter && (i == 0 || (c < '0' || c > '9') && c != '.' && c != '-') {
			return false
		}
	}
	if len(text) > len("false") {
		return true
	}
	switch strings.ToLower(text) {
	case "", "null", "true", "false", "yes", "no", "on", "off", "y", "n":
		return false
	}
	return true
}

func (f *flow) integer(key string, number, usual int) {
	if number != usual {
		f.key(key)
		f.integerValue(number)
	}
}

func (f *flow) integerValue(number int) { f.bytes = strconv.AppendInt(f.bytes, int64(number), 10) }

func (f *flow) boolean(key string, on, usual bool) {
	if on != usual {
		f.key(key)
		f.bytes = strconv.AppendBool(f.bytes, on)
	}
}

func (f *flow) duration(key string, duration, usual time.Duration) {
	if duration != usual {
		f.key(key)
		f.write(duration.String())
	}
}

func (f *flow) mac(mac MAC) {
	if mac != (MAC{}) {
		f.text("mac", mac.String(), "")
	}
}

func (f *flow) address(key string, address netip.Addr) {
	if address.IsValid() {
		f.key(key)
		f.addressValue(address)
	}
}

func (f *flow) addressValue(address netip.Addr) {
	var buffer [64]byte
	f.quoteColons(address.AppendTo(buffer[:0]))
}

func (f *flow) prefix(key string, prefix netip.Prefix) {
	if prefix.IsValid() {
		f.key(key)
		f.prefixValue(prefix)
	}
}

func (f *flow) prefixValue(prefix netip.Prefix) {
	var buffer [64]byte
	f.quoteColons(prefix.AppendTo(buffer[:0]))
}

// quoteColons quotes an address that starts or ends with a colon, which YAML takes for punctuation,
// and one with all eight groups, which YAML 1.1 may take for a number in base 60.
func (f *flow) quoteColons(address []byte) {
	if len(address) > 0 && address[0] != ':' && address[len(address)-1] != ':' && bytes.Count(address, []byte(":")) < 7 {
		f.bytes = append(f.bytes, address...)
	} else {
		f.bytes = append(append(append(f.bytes, '"'), address...), '"')
	}
}

func flowList[T any](f *flow, key string, items []T, write func(*flow, T)) {
	if len(items) == 0 {
		return
	}
	f.key(key)
	f.write("[")
	for i, item := range items {
		if i > 0 {
			f.write(", ")
		}
		write(f, item)
	}
	f.write("]")
}

// braced turns a writer of keys into a writer of a whole mapping.
func braced[T any](writeKeys func(*flow, T)) func(*flow, T) {
	return func(f *flow, entry T) {
		f.write("{")
		writeKeys(f, entry)
		f.write("}")
	}
}

func flowString[T any](entry T, writeKeys func(*flow, T)) string {
	f := &flow{make([]byte, 0, 128)}
	braced(writeKeys)(f, entry)
	return string(f.bytes)
}
