package apiserver

import (
	"bytes"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/srv6d/srv6d/control/config"
)

// maxRequestBytes holds the largest file in JSON's base64.
const maxRequestBytes = config.MaxFileBytes * 3 / 2

type binaryCodec struct{}

func (binaryCodec) Name() string { return "proto" }

func (binaryCodec) Marshal(message any) ([]byte, error) {
	return proto.Marshal(message.(proto.Message))
}

func (binaryCodec) Unmarshal(data []byte, into any) error {
	message := into.(proto.Message)
	if len(data) > screenedBytes {
		if err := new(binaryScreen).message(data, message.ProtoReflect().Descriptor()); err != nil {
			return err
		}
	}
	return proto.Unmarshal(data, message)
}

// jsonCodec differs from Connect's own in two ways. It spells keys as the configuration file does, and it refuses a key
// that it does not know, so that a misspelt dry_run changes nothing.
type jsonCodec struct{ name string }

func (c jsonCodec) Name() string { return c.name }

func (jsonCodec) Marshal(message any) ([]byte, error) {
	return protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(message.(proto.Message))
}

func (jsonCodec) Unmarshal(data []byte, into any) error {
	message := into.(proto.Message)
	if len(data) > screenedBytes {
		if err := screenJSON(data, message.ProtoReflect().Descriptor()); err != nil {
			return err
		}
	}
	return protojson.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), message)
}
