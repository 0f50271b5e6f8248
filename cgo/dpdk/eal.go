// Package dpdk binds the few DPDK calls that srv6d needs: EAL, mempool, ethdev, ring and RCU.
//
// It knows nothing of SRv6. It is a part of srv6d, not a library for other programs.
package dpdk

/*
#cgo pkg-config: libdpdk
#include <stdlib.h>
#include <syslog.h>
#include "dpdk.h"

// Go has no way to convert a pointer to a C function type.
static int launch(void *function, void *argument, unsigned lcore)
{
	return rte_eal_remote_launch((lcore_function_t *)function, argument, lcore);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"unsafe"

	"go.uber.org/zap"
)

// controlThread runs every EAL and ethdev call. They are not thread-safe, and DPDK keeps its errno by thread.
var controlThread = sync.OnceValue(func() chan<- func() {
	calls := make(chan func())
	go func() {
		runtime.LockOSThread()
		for call := range calls {
			call()
		}
	}()
	return calls
})

func onControlThread(call func()) {
	done := make(chan struct{})
	controlThread() <- func() {
		defer close(done)
		call()
	}
	<-done
}

// attempt runs call on the control thread. If it returns a negative errno, the error quotes what DPDK logged meanwhile.
func attempt(call func() C.int) (err error) {
	onControlThread(func() {
		var result C.int
		complaints := logs.during(func() { result = call() })
		switch {
		case result >= 0:
		case len(complaints) > 0:
			err = errors.New(strings.Join(complaints, "; "))
		default:
			err = syscall.Errno(-result)
		}
	})
	return err
}

// failure is the result of a call that reports through rte_errno, which some leave at zero.
func failure() C.int {
	if errno := C.dpdk_errno(); errno > 0 {
		return -errno
	}
	return -C.int(syscall.EINVAL)
}

// Init starts the EAL, which works once in a process. DPDK's log goes to log.
func Init(arguments []string, log *zap.Logger) error {
	if err := logs.start(log); err != nil {
		return fmt.Errorf("capture DPDK's log: %w", err)
	}
	// The EAL keeps pointers into its arguments, so they are never freed.
	count := len(arguments) + 1
	argv := unsafe.Slice((**C.char)(C.calloc(C.size_t(count+1), C.size_t(unsafe.Sizeof(uintptr(0))))), count)
	for i, argument := range append([]string{"srv6d"}, arguments...) {
		argv[i] = C.CString(argument)
	}
	return attempt(func() C.int {
		defer C.closelog() // The EAL connects to syslog, though nothing is written there.
		if C.rte_eal_init(C.int(count), &argv[0]) < 0 {
			return failure()
		}
		return 0
	})
}

// Version returns DPDK's, such as "22.11.11". It needs no Init.
func Version() string { return strings.TrimPrefix(C.GoString(C.rte_version()), "DPDK ") }

// TSCHz returns the rate of the time-stamp counter.
func TSCHz() uint64 { return uint64(C.rte_get_tsc_hz()) }

// TSC reads the time-stamp counter.
func TSC() uint64 { return uint64(C.rte_get_tsc_cycles()) }

// Launch runs a C function of type int (*)(void *) on an idle lcore.
func Launch(lcore int, function, argument unsafe.Pointer) error {
	return attempt(func() C.int { return C.launch(function, argument, C.uint(lcore)) })
}

// Join waits until the function on an lcore has returned.
func Join(lcore int) { onControlThread(func() { C.rte_eal_wait_lcore(C.uint(lcore)) }) }
