package main

import (
	"bytes"
	"encoding/json"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// messageJSON is a message with every field, under its name in the .proto. Unlike protojson, it writes 64-bit counters
// as numbers, as replay does.
type messageJSON struct{ proto.Message }

func (m messageJSON) MarshalJSON() ([]byte, error) {
	message := m.ProtoReflect()
	if !message.IsValid() {
		return []byte("null"), nil
	}
	out := bytes.NewBufferString("{")
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	fields := message.Descriptor().Fields()
	for i := range fields.Len() {
		if i > 0 {
			out.WriteByte(',')
		}
		field := fields.Get(i)
		out.WriteString(`"` + field.TextName() + `":`)
		if err := encoder.Encode(plainValue(message.Get(field))); err != nil {
			return nil, err
		}
	}
	return append(out.Bytes(), '}'), nil
}

func plainValue(value protoreflect.Value) any {
	switch value := value.Interface().(type) {
	case protoreflect.Message:
		return messageJSON{value.Interface()}
	case protoreflect.List:
		items := make([]any, value.Len())
		for i := range items {
			items[i] = plainValue(value.Get(i))
		}
		return items
	case protoreflect.Map:
		items := map[string]any{}
		for key, item := range value.Range {
			items[key.String()] = plainValue(item)
		}
		return items
	default:
		return value
	}
}
