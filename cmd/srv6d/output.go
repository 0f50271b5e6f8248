package main

import (
	"encoding/json"
	"io"
)

// printJSON writes value as the one document that --json promises.
func printJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
