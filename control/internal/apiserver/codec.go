package apiserver

import (
	"bytes"
	"fmt"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/srv6d/srv6d/control/config"
)

const (
	// maxRequestBytes holds the largest file in JSON's base64.
	maxRequestBytes = config.MaxFileBytes * 3 / 2
	// maxRequestValues limits the fields and list items of a request, each of which may take a hundred times as many
	// bytes in memory as on the wire. They are counted before any is decoded.
	maxRequestValues = 8_000_000
)

var errTooManyValues = fmt.Errorf("the request has more than the limit of %d values; send it in several batches", maxRequestValues)

type binaryCodec struct{}

func (binaryCodec) Name() string { return "proto" }

func (binaryCodec) Marshal(message any) ([]byte, error) {
	return proto.Marshal(message.(proto.Message))
}

func (binaryCodec) Unmarshal(data []byte, into any) error {
	message := into.(proto.Message)
	if len(data) > maxRequestValues && countValues(data, message.ProtoReflect().Descriptor()) > maxRequestValues {
		return errTooManyValues
	}
	return proto.Unmarshal(data, message)
}

// countValues stops once it is past the limit, and at a malformed field, which decoding then reports.
func countValues(data []byte, message protoreflect.MessageDescriptor) (count int) {
	for ; len(data) > 0 && count <= maxRequestValues; count++ {
		number, wireType, length := protowire.ConsumeField(data)
		if length < 0 {
			break
		}
		if field := message.Fields().ByNumber(number); field != nil && wireType == protowire.BytesType {
			_, _, tagLength := protowire.ConsumeTag(data)
			value, _ := protowire.ConsumeBytes(data[tagLength:])
			if field.Message() != nil {
				count += countValues(value, field.Message())
			} else if field.IsPacked() {
				count += len(value)
			}
		}
		data = data[length:]
	}
	return count
}

// jsonCodec differs from Connect's own in two ways. It spells keys as the configuration file does, and it refuses a key
// that it does not know, so that a misspelt dry_run changes nothing.
type jsonCodec struct{ name string }

func (c jsonCodec) Name() string { return c.name }

func (jsonCodec) Marshal(message any) ([]byte, error) {
	return protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(message.(proto.Message))
}

func (jsonCodec) Unmarshal(data []byte, into any) error {
	// Every value but the first of an object or a list follows a comma.
	if bytes.Count(data, []byte(","))+bytes.Count(data, []byte("{"))+bytes.Count(data, []byte("[")) > maxRequestValues {
		return errTooManyValues
	}
	return protojson.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), into.(proto.Message))
}
