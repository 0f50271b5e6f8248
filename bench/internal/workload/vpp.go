package workload

import "fmt"

const vppInterface = `create interface memif id %[1]d socket-id 1 hw-addr %[3]s master
set interface state memif1/%[1]d up
set interface ip address memif1/%[1]d 2001:db8:%[2]d::1/64
set interface ip address memif1/%[1]d 192.168.%[2]d.1/24
ip6 nd memif1/%[1]d ra-suppress
`

const vppTables = `set ip neighbor memif1/1 2001:db8:2::2 02:00:00:00:00:03 static
set ip neighbor memif1/1 192.168.2.2 02:00:00:00:00:03 static
ip route add 2001:db8:9::/48 via 2001:db8:2::2 memif1/1
ip route add fd00:2::/48 via 2001:db8:2::2 memif1/1
ip route add fc00:0:2::/48 via 2001:db8:2::2 memif1/1
ip route add 10.9.0.0/16 via 192.168.2.2 memif1/1
set sr encaps source addr 2001:db8:ffff::1
sr localsid address fd00:1::1 behavior end
sr localsid address fd00:1::2 behavior end psp
sr localsid address fd00:1::4 behavior end.dt4 0
sr localsid address fd00:1::6 behavior end.dt6 0
sr localsid prefix fc00:0:1::/48 behavior un 16
sr policy add bsid fd00:b::1 next fd00:2::1 encap
sr steer l3 10.1.0.0/16 via bsid fd00:b::1
sr policy add bsid fd00:b::3 next fd00:2::1 next fd00:3::1 next fd00:4::1 encap
sr steer l3 10.3.0.0/16 via bsid fd00:b::3
`

// VPPRouted gives VPP the work of the Routed setup, on a memif server at socket.
func VPPRouted(socket string) string {
	return fmt.Sprintf("create memif socket id 1 filename %s\n", socket) +
		fmt.Sprintf(vppInterface, 0, 1, WestMAC) + fmt.Sprintf(vppInterface, 1, 2, EastMAC) + vppTables
}

// VPPCommand brings a running VPP to a setup other than Routed, from any earlier one.
func (s Setup) VPPCommand() string {
	return [...]string{
		Bridged: "sr localsid address fd00:1::d2 behavior end.dx2 memif1/1",
		Circuit: "sr steer l2 memif1/0 via bsid fd00:b::1",
	}[s]
}
