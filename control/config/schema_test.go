package config

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

const (
	schemaPath = "../../configs/srv6d.schema.json"
	manualPath = "../../docs/configuration.md"
)

func readFile(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// genericValue reads YAML as an editor would, without this package's decoder.
func genericValue(t testing.TB, text string) (value any) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

func compileSchema(t *testing.T) *jsonschema.Schema {
	schema, err := jsonschema.NewCompiler().Compile(schemaPath)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func TestExamplesLoadAndMatchTheSchema(t *testing.T) {
	examples := map[string]string{
		"everything": readTestdata(t, "everything.yaml"),
		"marshaled":  readTestdata(t, "everything.marshaled.yaml"),
		"manual":     regexp.MustCompile("(?s)```yaml\n(version: 1.*?)```").FindStringSubmatch(readFile(t, manualPath))[1],
		"spellings":  strings.NewReplacer("End,", "END,", "next-csid", "NEXT-C-SID").Replace(cleanFile) + "x-note: 1\nlog:\npolicies:\n",
	}
	err := filepath.WalkDir("../../configs", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && filepath.Ext(path) == ".yaml" {
			examples[path] = readFile(t, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	schema := compileSchema(t)
	for name, text := range examples {
		if _, err := Parse(name, []byte(text)); err != nil {
			t.Error(err)
		}
		if err := schema.Validate(genericValue(t, text)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestSchemaAndDecoderRefuseTheSameMistakes(t *testing.T) {
	schema, everything := compileSchema(t), readTestdata(t, "everything.yaml")
	for right, wrong := range map[string]string{
		"version: 1": "version: 2", "idle: spin": "idle: nap", "mtu: 9000": "mtu: 16001", "vlan: 30": "vlan: 4095",
		"name: ce0": "name: ../ce0", "edge: true": "edgy: true", "behavior: uA": "behavior: End.Q", "psp": "pop",
		"End.DT46, table: red": "End.DT46", "End.DX2, port": "End, port", "drop: true": "drop: false", "aging: 30s": "aging: long",
		"02:00:00:00:0a:01": "02:00", "192.0.2.1/24": "192.0.2.1", "fe2: 5": "policy: wire", "flavor: none": "flavor: psp",
	} {
		text := strings.Replace(everything, right, wrong, 1)
		if _, err := Parse("node.yaml", []byte(text)); err == nil || schema.Validate(genericValue(t, text)) == nil {
			t.Errorf("%q is accepted by the schema or the decoder (%v)", wrong, err)
		}
	}
}

// decoderKeys lists the keys of each mapping, under its name in the schema and the manual.
var decoderKeys = map[string][]string{
	"file": configKeys.names(), "node": nodeKeys.names(), "dpdk": dpdkKeys.names(), "api": apiKeys.names(),
	"metrics": metricsKeys.names(), "log": logKeys.names(), "neighbor_discovery": discoveryKeys.names(),
	"ports": portKeys.names(), "neighbors": neighborKeys.names(), "blocks": blockKeys.names(), "hmac_keys": hmacKeys.names(),
	"sids": sidKeys.names(), "via": viaKeys.names(), "vlans": vlanKeys.names(), "routes": routeKeys.names(),
	"policies": policyKeys.names(), "segment_lists": segmentListKeys.names(), "segments": segmentKeys.names(),
	"bridges": bridgeKeys.names(), "peers": peerKeys.names(), "macs": staticMACKeys.names(),
}

func TestSchemaNamesTheDecodersKeys(t *testing.T) {
	type node struct {
		Properties  map[string]any
		Items       *node
		Definitions map[string]node
	}
	var schema node
	if err := json.Unmarshal([]byte(readFile(t, schemaPath)), &schema); err != nil {
		t.Fatal(err)
	}
	got := map[string][]string{"file": slices.Sorted(maps.Keys(schema.Properties))}
	for name, definition := range schema.Definitions {
		if definition.Items != nil {
			definition = *definition.Items
		}
		if len(definition.Properties) > 0 {
			got[name] = slices.Sorted(maps.Keys(definition.Properties))
		}
	}
	wantEqual(t, got, decoderKeys)
}

func TestManualNamesTheDecodersKeys(t *testing.T) {
	got := map[string][]string{}
	section, inKeyTable := "", false
	for line := range strings.Lines(readFile(t, manualPath)) {
		switch words := strings.Fields(strings.ReplaceAll(line, "`", "")); {
		case strings.HasPrefix(line, "##"):
			section = words[len(words)-1]
		case strings.HasPrefix(line, "| Key |"), len(words) == 0:
			inKeyTable = len(words) > 0
		case inKeyTable && strings.HasPrefix(line, "| `"):
			got[section] = append(got[section], words[1])
			slices.Sort(got[section])
		}
	}
	wantEqual(t, got, decoderKeys)
}
