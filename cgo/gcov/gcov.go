//go:build gcov

// Package gcov saves the line counts of C that was built for scripts/fuzz coverage.
package gcov

// void __gcov_dump(void);
import "C"

// Dump writes them. Go exits without running C's handlers, which otherwise would.
func Dump() { C.__gcov_dump() }
