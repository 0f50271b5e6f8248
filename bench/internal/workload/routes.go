package workload

import (
	"math/rand/v2"
	"net/netip"
)

// NextHops is how many neighbours of each family the routes are spread over.
const NextHops = 16

// Route is a prefix and the number of its next hop.
type Route struct {
	Prefix  netip.Prefix
	NextHop int
}

// Via is the next hop's address, on east.
func (r Route) Via() netip.Addr { return neighbor(r.Prefix.Addr().Is4(), r.NextHop) }

func neighbor(ipv4 bool, number int) netip.Addr {
	if ipv4 {
		return netip.AddrFrom4([4]byte{192, 168, 2, byte(2 + number)})
	}
	return netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 5: 2, 15: byte(2 + number)})
}

// Family models one address family of the Internet's table: its mix of lengths, and how the longer prefixes gather
// in the allocations that they were cut from. Addresses are kept as their first 64 bits.
type Family struct {
	ipv4 bool
	// shares gives each length its routes in 10,000. The last length takes the rest.
	shares                              []share
	allocationBits, routesPerAllocation int
	allocate                            func(*rand.Rand) uint64
}

type share struct{ length, routes int }

// The families.
var (
	IPv4 = Family{
		ipv4: true, allocationBits: 16, routesPerAllocation: 20,
		shares: []share{{11, 1}, {12, 3}, {13, 6}, {14, 12}, {15, 21}, {16, 135}, {17, 85}, {18, 140}, {19, 255}, {20, 450}, {21, 530}, {22, 1150}, {23, 1050}, {24, 6162}},
		allocate: func(random *rand.Rand) uint64 {
			for {
				switch first := 1 + random.Uint64N(223); first {
				case 10, 127, 169, 192: // These hold the benchmark's own addresses, and ones that are not forwarded.
				default:
					return first<<56 | random.Uint64()>>8
				}
			}
		},
	}
	IPv6 = Family{
		allocationBits: 32, routesPerAllocation: 5,
		shares: []share{{28, 10}, {29, 230}, {30, 30}, {32, 1150}, {33, 180}, {34, 170}, {35, 60}, {36, 380}, {38, 100}, {40, 950}, {42, 120}, {44, 950}, {45, 130}, {46, 250}, {47, 290}, {48, 5000}},
		allocate: func(random *rand.Rand) uint64 {
			registries := []uint64{0x240, 0x260, 0x280, 0x2a0, 0x2c0}
			return registries[random.IntN(len(registries))]<<52 | random.Uint64()>>12
		},
	}
)

// Routes makes count different routes, in no order. The same arguments give the same routes.
func (f Family) Routes(count int, seed uint64) []Route {
	random := rand.New(rand.NewPCG(seed, uint64(count)))
	allocations := make([]uint64, count/f.routesPerAllocation+1)
	for i := range allocations {
		allocations[i] = f.allocate(random) &^ (^uint64(0) >> f.allocationBits)
	}
	routes, taken := make([]Route, 0, count), make(map[netip.Prefix]bool, count)
	for i, share := range f.shares {
		end := len(routes) + count*share.routes/10_000
		if i == len(f.shares)-1 {
			end = count
		}
		for len(routes) < end {
			// A few allocations are cut into very many routes, and most into few. Neighbouring routes
			// come in runs, which tend to share a next hop.
			const longestRun = 8
			skew := random.Float64()
			allocation := allocations[int(skew*skew*float64(len(allocations)))]
			offset, nextHop := random.Uint64(), random.IntN(NextHops)
			for run := 1 + random.IntN(longestRun); run > 0 && len(routes) < end; run-- {
				prefix := netip.PrefixFrom(f.address(allocation|offset>>f.allocationBits, 0), share.length).Masked()
				if !taken[prefix] {
					taken[prefix], routes = true, append(routes, Route{prefix, nextHop})
				}
				offset += 1 << (64 + f.allocationBits - share.length)
			}
		}
	}
	random.Shuffle(len(routes), func(i, j int) { routes[i], routes[j] = routes[j], routes[i] })
	return routes
}

func (f Family) address(high, low uint64) netip.Addr {
	var bytes [16]byte
	network.PutUint64(bytes[:], high)
	network.PutUint64(bytes[8:], low)
	if f.ipv4 {
		return netip.AddrFrom4([4]byte(bytes[:]))
	}
	return netip.AddrFrom16(bytes)
}

// host picks an address in one of the routes, with each route as likely as any other.
func (f Family) host(random *rand.Rand, routes []Route) netip.Addr {
	prefix := routes[random.IntN(len(routes))].Prefix
	var bytes [16]byte
	copy(bytes[:], prefix.Addr().AsSlice())
	return f.address(network.Uint64(bytes[:])|random.Uint64()>>prefix.Bits(), random.Uint64())
}

// Spread is count plain packets to random hosts of the routes.
func (f Family) Spread(routes []Route, count int) (traffic Traffic) {
	random := seeded()
	for i := range count {
		destination := f.host(random, routes)
		traffic.add(toWest(flow{number: i % Flows}.plain(destination)), destination, 0)
	}
	return traffic
}

// Internet makes count routes, with five of IPv4 for each one of IPv6.
func Internet(count int) (ipv4, ipv6 []Route) {
	return IPv4.Routes(count-count/6, 1), IPv6.Routes(count/6, 1)
}
