package hmac

import (
	"testing"

	"github.com/srv6d/srv6d/test/internal/harness"
)

// This saves the line counts for scripts/fuzz coverage.
func TestMain(m *testing.M) { harness.Main(m) }
