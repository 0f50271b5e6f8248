package apiserver

import (
	"bytes"
	"errors"
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/srv6d/srv6d/control/config"
)

// A value may take a hundred times as many bytes in memory as on the wire. So a large request is screened: its values,
// and the items of each list, are counted before any is decoded. What is malformed is left for decoding to report.
const (
	screenedBytes    = 1 << 20
	maxRequestValues = 8_000_000
)

var errTooManyValues = fmt.Errorf("the request has more than the limit of %d values; send it in several batches", maxRequestValues)

// listLimits goes by the name of a field, which means the same in every message.
var listLimits = map[protoreflect.Name]int{
	"routes": config.MaxRoutes, "sids": config.MaxSIDs, "policies": config.MaxPolicies,
	"delete_routes": config.MaxRoutes, "delete_sids": config.MaxSIDs, "delete_policies": config.MaxPolicies,
	"via": config.MaxGroupSize, "segment_lists": config.MaxGroupSize, "segments": config.MaxSegments,
	"labels": config.MaxLabels, "vlans": config.MaxVLANMatches,
}

// longList is the first list that is past its limit.
type longList struct {
	// path leads to it, as in "routes[7].via".
	path  string
	limit int
}

func (l *longList) Error() string {
	return fmt.Sprintf("%s passes the limit of %d items; list fewer", l.path, l.limit)
}

func checkList(field protoreflect.FieldDescriptor, items int) error {
	if items <= config.MaxLabels { // The least of the limits.
		return nil
	}
	if limit, limited := listLimits[field.Name()]; limited && items > limit {
		return &longList{string(field.Name()), limit}
	}
	return nil
}

// within says in which item of field err was found.
func within(field protoreflect.FieldDescriptor, index int, err error) error {
	if list, ok := errors.AsType[*longList](err); ok {
		list.path = fmt.Sprintf("%s[%d].%s", field.Name(), index, list.path)
	}
	return err
}

type binaryScreen struct{ values int }

func (s *binaryScreen) message(data []byte, message protoreflect.MessageDescriptor) error {
	var items [16]int // By field number. No list with a limit has a higher one.
	for fields := message.Fields(); len(data) > 0; {
		number, wireType, length := protowire.ConsumeField(data)
		if length < 0 {
			break
		}
		field, count := fields.ByNumber(number), 1
		var value []byte
		if s.values++; field != nil && wireType == protowire.BytesType {
			_, _, tagLength := protowire.ConsumeTag(data)
			if value, _ = protowire.ConsumeBytes(data[tagLength:]); field.IsPacked() {
				s.values, count = s.values+len(value), countVarints(value)
			}
		}
		if data = data[length:]; s.values > maxRequestValues {
			return errTooManyValues
		}
		if field == nil || int(number) >= len(items) || wireType != protowire.BytesType && !field.IsPacked() {
			continue
		}
		items[number] += count
		if err := checkList(field, items[number]); err != nil {
			return err
		}
		if field.Message() != nil {
			if err := s.message(value, field.Message()); err != nil {
				return within(field, items[number]-1, err)
			}
		}
	}
	return nil
}

func countVarints(packed []byte) (count int) {
	for _, b := range packed {
		count += int(^b >> 7)
	}
	return count
}

// jsonScreen holds the text that is still to be read.
type jsonScreen struct{ rest []byte }

func screenJSON(data []byte, message protoreflect.MessageDescriptor) error {
	// Every value but the first of an object or a list follows a comma.
	if bytes.Count(data, []byte(","))+bytes.Count(data, []byte("{"))+bytes.Count(data, []byte("[")) > maxRequestValues {
		return errTooManyValues
	}
	s := &jsonScreen{data}
	if mark, _ := s.next(); mark != '{' {
		return nil
	}
	return s.object(message)
}

// next returns the next bracket, comma or string, or zero at the end.
func (s *jsonScreen) next() (mark byte, text []byte) {
	for i, c := range s.rest {
		switch c {
		case '{', '}', '[', ']', ',':
			s.rest = s.rest[i+1:]
			return c, nil
		case '"':
			end := i + 1
			for ; end < len(s.rest) && s.rest[end] != '"'; end++ {
				if s.rest[end] == '\\' {
					end++
				}
			}
			text, s.rest = s.rest[i+1:min(end, len(s.rest))], s.rest[min(end+1, len(s.rest)):]
			return c, text
		}
	}
	s.stop()
	return 0, nil
}

// stop leaves the rest to decoding.
func (s *jsonScreen) stop() { s.rest = nil }

// object reads up to the closing brace. In a request, only a list holds further objects.
func (s *jsonScreen) object(message protoreflect.MessageDescriptor) error {
	for key := []byte(nil); ; {
		switch mark, text := s.next(); mark {
		case '"':
			key = text
		case ',':
		case '[':
			field := message.Fields().ByJSONName(string(key))
			if field == nil {
				field = message.Fields().ByTextName(string(key))
			}
			if field == nil {
				s.stop()
			} else if err := s.list(field); err != nil {
				return err
			}
		case '}':
			return nil
		default:
			s.stop()
			return nil
		}
	}
}

// list reads up to the closing bracket.
func (s *jsonScreen) list(field protoreflect.FieldDescriptor) error {
	for index := 0; ; {
		switch mark, _ := s.next(); {
		case mark == '"':
		case mark == ',':
			index++
			if err := checkList(field, index+1); err != nil {
				return err
			}
		case mark == '{' && field.Message() != nil:
			if err := s.object(field.Message()); err != nil {
				return within(field, index, err)
			}
		case mark == ']':
			return nil
		default:
			s.stop()
			return nil
		}
	}
}
