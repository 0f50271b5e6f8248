package config

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"unicode"
	surrogates "unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// cleanText returns data as UTF-8 that the YAML parser accepts, with "\n" ending each line.
//
// A control character, or a byte that is not UTF-8, becomes U+FFFD. That is harmless in a comment
// and refused in a value, so no code page is ever guessed.
func cleanText(data []byte) ([]byte, *Problem) {
	if wide := wideEncoding(data); wide != nil {
		decoded, err := wide.NewDecoder().Bytes(data)
		if err != nil {
			return nil, problemAt(1, "the file's encoding is broken: %v; save it as UTF-8", err)
		}
		data = decoded
	}
	data = bytes.TrimRight(data, "\x00\x1a") // Padding, and DOS's end-of-file mark.
	if at := bytes.IndexByte(data, 0); at >= 0 {
		return nil, problemAt(1+bytes.Count(data[:at], []byte("\n")), "the file is not text; give a YAML or JSON file, saved as UTF-8")
	}

	if len(data) <= MaxFileBytes && bytes.HasSuffix(data, []byte("\n")) && plainLength(data) == len(data) {
		return data, nil
	}
	text := make([]byte, 0, len(data)+1)
	for len(data) > 0 && len(text) <= MaxFileBytes {
		plain := plainLength(data)
		if text, data = append(text, data[:plain]...), data[plain:]; len(data) == 0 {
			break
		}
		r, size := utf8.DecodeRune(data)
		data = data[size:]
		switch {
		case r == '\r':
			if rest := bytes.TrimPrefix(data, []byte("\r")); !bytes.HasPrefix(rest, []byte("\n")) {
				text = append(text, '\n')
			}
		case r == '\t':
			// YAML refuses a tab even on a line that holds nothing else.
			run := len(data) - len(bytes.TrimLeft(data, " \t"))
			if data = data[run:]; len(data) == 0 || bytes.IndexByte([]byte("#\r\n"), data[0]) >= 0 {
				text = append(text, ' ')
			} else {
				text = append(text, '\t')
			}
		case r == '\ufeff' || r == '\u200b': // A byte-order mark or zero-width space.
		case unicode.Is(unicode.Zs, r): // Text pasted from a web page has no-break spaces.
			text = append(text, ' ')
		case unicode.IsControl(r) || r == '\u2028' || r == '\u2029' || r == '\ufffe' || r == '\uffff':
			text = utf8.AppendRune(text, utf8.RuneError)
		default:
			text = utf8.AppendRune(text, r)
		}
	}
	if len(text) > MaxFileBytes {
		return nil, fileTooLarge()
	}
	return append(text, '\n'), nil
}

// plainLength returns how many bytes at the start of data need no cleaning.
func plainLength(data []byte) int {
	for i, c := range data {
		if (c < ' ' || c > '~') && c != '\n' {
			return i
		}
	}
	return len(data)
}

// undoJSONEscapes spells out the two escapes of JSON that the YAML parser refuses: that of a slash,
// and a surrogate pair. The text is valid JSON.
func undoJSONEscapes(text []byte) []byte {
	plain := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] != '\\' {
			plain = append(plain, text[i])
		} else if text[i+1] == '/' {
			plain, i = append(plain, '/'), i+1
		} else if r := surrogatePair(text[i:]); r != utf8.RuneError {
			plain, i = utf8.AppendRune(plain, r), i+2*unitEscapeBytes-1
		} else {
			plain, i = append(plain, text[i:i+2]...), i+1
		}
	}
	return plain
}

const unitEscapeBytes = len(`\ud83d`)

// surrogatePair returns the character of two escapes at the start of text, or utf8.RuneError.
func surrogatePair(text []byte) rune {
	var units [2]rune
	for i := range units {
		var unit [2]byte
		if !bytes.HasPrefix(text, []byte(`\u`)) {
			return utf8.RuneError
		}
		_, _ = hex.Decode(unit[:], text[2:unitEscapeBytes]) // Valid JSON has four digits there.
		units[i], text = rune(binary.BigEndian.Uint16(unit[:])), text[unitEscapeBytes:]
	}
	return surrogates.DecodeRune(units[0], units[1])
}

func fileTooLarge() *Problem {
	return problemAt(0, "the file is larger than the limit of %d MiB; add large tables through the API", MaxFileBytes>>20)
}

// wideEncoding recognises UTF-16 and UTF-32 as YAML 1.2 section 5.2 does: by a byte-order mark, or
// by the zero bytes of a first character that is ASCII.
func wideEncoding(data []byte) encoding.Encoding {
	if len(data) < 4 {
		return nil
	}
	littleEndian := data[0] == 0xff && data[1] == 0xfe || data[0] != 0 && data[1] == 0
	switch {
	case data[0] == 0 && data[1] == 0:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case littleEndian && data[2] == 0 && data[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case littleEndian:
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case data[0] == 0xfe && data[1] == 0xff || data[0] == 0:
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}
