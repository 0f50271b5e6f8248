//go:build gcov

package harness

import "github.com/srv6d/srv6d/cgo/gcov"

func init() { atExit = gcov.Dump }
