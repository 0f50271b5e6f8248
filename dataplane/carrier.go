package dataplane

import (
	"encoding/binary"

	"golang.org/x/sys/unix"
)

// carrierProbe asks the kernel for a link's flags, cheaply enough to do so many times a second. The kernel may hold
// back its announcement of a lost carrier for up to a second (net/core/link_watch.c).
type carrierProbe struct{ fd int }

// linkMessage is all of RTM_GETLINK, and the start of its answer.
type linkMessage struct {
	Header unix.NlMsghdr
	Link   unix.IfInfomsg
}

func newCarrierProbe() (carrierProbe, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	return carrierProbe{fd}, err
}

func (p carrierProbe) close() { _ = unix.Close(p.fd) }

// up is false for an interface that is gone. The kernel answers before the write returns.
func (p carrierProbe) up(index int) bool {
	var buffer [unix.SizeofNlMsghdr + unix.SizeofIfInfomsg]byte
	message := linkMessage{
		unix.NlMsghdr{Len: uint32(len(buffer)), Type: unix.RTM_GETLINK, Flags: unix.NLM_F_REQUEST}, unix.IfInfomsg{Index: int32(index)},
	}
	_, _ = binary.Encode(buffer[:], binary.NativeEndian, &message)
	if _, err := unix.Write(p.fd, buffer[:]); err != nil {
		return false
	}
	if _, err := unix.Read(p.fd, buffer[:]); err != nil {
		return false
	}
	_, _ = binary.Decode(buffer[:], binary.NativeEndian, &message)
	return message.Header.Type == unix.RTM_NEWLINK && isRunning(message.Link.Flags)
}

func isRunning(flags uint32) bool {
	const running = unix.IFF_UP | unix.IFF_LOWER_UP
	return flags&running == running
}
