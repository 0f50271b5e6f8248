# Each line with a "want" comment has one mistake, and its message must hold that text.
# No other line may be blamed. A line of dashes starts another file.
version: 1
node:
  source: fe80::1            # want: cannot be an outer source address
  ping_sids: maybe           # want: neither true nor false
  nmae: pe1                  # want: did you mean "name"?
dpdk:
  idle: nap                  # want: use sleep or spin
  lcores: 2-3                # want: needs a list
  hugepages: 2M              # want: use auto, true or false
metrics: {listen: 9476}      # want: is not HOST:PORT
log: debug                   # want: needs keys and values
neighbor_discovery: {lifetime: soon}  # want: is not a duration
colour: red                  # want: unknown key "colour"
ports:
  - {name: a, device: "0000:3B:00.0", addresses: [2001:db8:a::1/64, 192.0.2.1/24], mac: 02:00:00:00:0a:01}
  - {name: b, addresses: [192.0.2.9/24], table: red}
  - {name: t, device: "net_tap0,iface=t"}
  - {name: a}                                        # want: already used on line 17
  - {name: ../x}                                     # want: cannot be a file name
  - {name: c, device: "3b:00.0"}                     # want: already belongs to the port on line 17
  - {name: d, device: "net_tap0,iface=d"}            # want: device "net_tap0" already belongs
  - {name: e, device: net_tap1,iface=e}              # want: quote the whole value
  - {name: f, addresses: [10.0.0.1/8], bridge: blue} # want: a port has one role
  - {name: g, mtu: 16001}                            # want: use 68 to 16000
  - {name: h, mac: 01:00:5e:00:00:01}                # want: not a unicast MAC
  - {name: i, addresses: [2001:db8:a::1/64], table: i, edge: true, require_hmac: true, mtu: 1280, mut: 1}  # want: did you mean "mtu"?  # want: keep one of them
  - {name: j, addresses: [192.0.2.1/25]}             # want: already given in table "main"
  - {name: k, table: red}                            # want: table is for routed ports
  - {name: l, fe2: 1}                                # want: fe2 is for the ports of a bridge
  - {name: m, policy: fsat}                          # want: did you mean "fast"?
  - {name: n, keep_tag: true}                        # want: keep_tag is for VLAN ports
  - {name: o, mtu: 576, addresses: [fd99::1/64]}     # want: IPv6 needs an mtu of 1280
  - {name: p, addresses: [224.0.0.1/24]}             # want: not a unicast address
  - {name: q, require_hmac: true}                    # want: require_hmac is for routed ports
  - {name: r, bridge: bleu}                          # want: did you mean "blue"?
  - {name: t.1, parent: t, vlan: 1, bridge: blue}
  - {name: t.2, parent: t, vlan: 1}                  # want: vlan 1 of "t" already belongs
  - {name: t.3, parent: t.1, vlan: 3}                # want: is itself a VLAN port
  - {name: t.4, parent: t, vlan: 4095}               # want: use 1 to 4094
  - {name: t.5, parent: t}                           # want: vlan is missing
  - {name: t.6, vlan: 6}                             # want: parent is missing
  - {name: t.7, parent: t, vlan: 7, mtu: 9000}       # want: above the 1500 of its parent
  - {name: t.8, parent: t, vlan: 8, device: x}       # want: uses its parent's device
  - {name: g.1, parent: g, vlan: 1, mtu: 9000}
  - {name: u, edge: true}
  - {name: u.1, parent: u, vlan: 1, addresses: [172.16.0.1/24]}  # want: does not cover its VLANs
neighbors:
  - {address: 192.0.2.2, port: a, mac: 02:00:00:00:00:02}
  - {address: 192.0.2.2, port: a, mac: 02:00:00:00:00:03}  # want: already defined on line 50
  - {address: 192.0.2.3, port: a}                          # want: mac is missing
  - {address: 192.0.2.4, port: a, mac: 02:00:00}           # want: not a MAC address
blocks:
  - {prefix: fc00::/32, csid_bits: 16, flavor: next-csid}
  - {prefix: fc01::/32, csid_bits: 32, flavor: replace-csid}
  - {prefix: fc02::/64, csid_bits: 32, flavor: next-replace-csid}  # want: use a /56 or shorter
  - {prefix: fc03::/32, csid_bits: 16, flavor: next-csid}
  - {prefix: fc03::/48, csid_bits: 16, flavor: next-csid}          # want: overlaps block fc03::/32 on line 58
  - {prefix: fc04::1/32, csid_bits: 16, flavor: next-csid}         # want: write fc04::/32
  - {prefix: fc05::/32, flavor: next-csid}                         # want: has no csid_bits
hmac_keys:
  - {id: 1, file: one}
  - {id: 1, file: two}                  # want: id 1 is already used
  - {id: 2}                             # want: file is missing
  - {id: 3, file: three, format: sha1}  # want: use rfc8754 or linux
sids:
  - {sid: fc00:0:1::/48, behavior: uN}
  - {sid: "fc00:0:1::", behavior: End}                             # want: already defined on line 68
  - {sid: fc02::1:0:0/96, behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc05:0:1::", behavior: uN}
  - {sid: fc00:0:2::1/48, behavior: uN}                            # want: write fc00:0:2::/48
  - {sid: fc00:0:3::/56, behavior: uN}                             # want: as a /48
  - {sid: fc00::/48, behavior: uN}                                 # want: CSID 0
  - {sid: fc01:0:0:1::/64, behavior: uN}                           # want: its block fc01::/32 is replace-csid
  - {sid: fd00:0:1::/48, behavior: uN}                             # want: lies in no block
  - {sid: 10.0.0.1, behavior: End}                                 # want: a SID is an IPv6
  - {sid: fd00::1, behavior: End.Q, table: red}                    # want: unknown behavior
  - {sid: fd00::2, behaviour: End.DT4, table: red}                 # want: did you mean "behavior"?
  - {sid: fd00::3}                                                 # want: behavior is missing
  - {sid: fd00::4, behavior: End.DT4}                              # want: End.DT4 needs table
  - {sid: fd00::5, behavior: End, table: red}                      # want: End takes no table
  - {sid: fd00::6, behavior: End.DT4, table: red, flavors: [psp]}  # want: not defined with psp
  - {sid: fd00::7, behavior: uN, flavors: [replace-csid]}          # want: keep one CSID flavor
  - {sid: fd00::8, behavior: End.DT6, table: a, flavors: [next-csid]}       # want: no next-csid form
  - {sid: fd00::9, behavior: End.LBS, target_block: fc09::/32}              # want: without a CSID flavor
  - {sid: fd00::a, behavior: End.X, via: [{address: 192.0.2.2, port: a}]}   # want: is IPv4, but
  - {sid: fd00::b, behavior: End.DX2, port: nowhere}                        # want: port "nowhere" is not defined
  - {sid: fd00::c, behavior: End.DX2V, vlans: [{vlan: 1, port: a}, {vlan: 1, port: b}]}  # want: matched twice
  - {sid: fd00::d, behavior: End.BM, labels: [1048576], via: [{address: 10.0.0.2}]}      # want: use 0 to 1048575
  - {sid: fc00:0:e::/48, behavior: End.LBS, flavors: [next-csid], target_block: fc09::/64}  # want: use a /48 or shorter
  - {sid: fd00::f, behavior: End.B6.Encaps, policy: self}          # want: leads back into it
routes:
  - {prefix: 10.1.0.0/16, drop: true}
  - {prefix: 10.1.0.0/16, drop: true, table: main}                 # want: already defined in table "main" on line 94
  - {prefix: 10.1.0.0/16, drop: true, table: }                     # want: table has no value
  - {prefix: 10.2.0.1/16, drop: true}                              # want: write 10.2.0.0/16
  - {prefix: 10.3.0.0/16}                                          # want: does not say where packets go
  - {prefix: 10.4.0.0/16, drop: true, policy: fast}                # want: both policy and drop
  - {prefix: 10.5.0.0/16, via: [{address: 192.0.2.200}]}           # want: is ambiguous
  - {prefix: 10.6.0.0/16, via: [{address: fe80::2}]}               # want: is link-local
  - {prefix: 10.7.0.0/16, via: [{address: 203.0.113.1}]}           # want: in no port's subnet
  - {prefix: 10.8.0.0/16, via: [{address: 10.0.0.1}]}              # want: this node's own address
  - {prefix: 10.9.0.0/16, via: [{address: fe80::ff:fe00:a01, port: a}]}    # want: this node's own address
  - {prefix: 10.10.0.0/16, via: [{address: 10.0.0.2, port: t}]}            # want: port "t" is not routed
  - {prefix: 10.11.0.0/16, via: [{address: 10.0.0.2, weight: 0}]}          # want: use 1 to 65535
  - {prefix: 10.12.0.0/16, via: [{address: 10.0.0.2}, {address: 10.0.0.2}]}  # want: listed twice
  - {prefix: 10.13.0.0/16, via: 10.0.0.2}                          # want: via needs a list
  - {prefix: 10.14.0.0/16, gateway: 10.0.0.2}                      # want: did you mean "via"?
  - {prefix: 10.15.0.0/16, via: [{address: fe80::2%a}]}            # want: has a zone
  - {prefix: 10.16.0.0/16, via: [{address: 010.0.0.2}]}            # want: leading zeros
  - {prefix: 10.17.0.0/16, policy: fast, segments: ["fc00:0:0:5::"]}  # want: appended to list 1 of policy "fast"
  - {prefix: 10.18.0.0/16, policy: lone, segments: [fd00:9::1]}
  - {prefix: 10.19.0.0/16, segments: [fc00:0:2::/48]}              # want: leave out the slash
  - {prefix: 10.20.0.0/16, drop:true}                              # want: put a space after the colon
  - {prefix: 10.21.0.0/16, drop: true, table: “red”}               # want: typographic quotes
  - {prefix: 10.22.0.0/16, drop: true, table: "a\nb"}              # want: line break
  - prefix: 2001:db8:1::/48
    via:
      - address: 2001:db8:a::2
        port: a
      - port: a
        address: 192.0.2.2                                         # want: is IPv4, but
  - prefix: 10.23.0.0/16
    drop: true
    prefix: 10.24.0.0/16                                           # want: start a new item with a dash
  -                                                                # want: is empty
policies:
  - {name: fast, segment_lists: [{segments: ["fc00:0:2::"]}]}
  - {name: self, segment_lists: [{segments: ["fc00:0:1::", fd00::f, fd00:9::1]}]}
  - {name: fast, segment_lists: [{segments: ["fc00:0:2::"]}]}                  # want: already used on line
  - {name: lone, segment_lists: [{segments: ["fc01:0:0:2::", fd00:9::1]}]}     # want: is a lone replace-csid SID
  - {name: a}                                                                  # want: segment_lists is missing
  - {name: b, segment_lists: [{segments: []}]}                                 # want: the segment list is empty
  - {name: c, segment_lists: [{segments: [ff02::1]}]}                          # want: cannot be a SID
  - {name: d, hmac_key: 9, segment_lists: [{segments: [fd00:9::1]}]}           # want: HMAC key 9 is not defined
  - {name: e, hop_limit: 256, segment_lists: [{segments: [fd00:9::1]}]}        # want: use 1 to 255
  - {name: f, segment_lists: [{segments: [{sid: fd00:9::1, arg: 1}], compress: false}]}  # want: only compression reads
  - {name: g, segment_lists: [{segments: ["fc05:0:2::"]}]}
bridges:
  - name: blue
    aging: 0s                                              # want: out of range
    peers:
      - {source: fd00:8::1, unicast: fast, flood: fast}
      - {source: fd00:8::1, unicast: fast, flood: fast}    # want: listed twice
      - {source: fd00:8::2, unicast: fast}                 # want: no flood policy
    macs:
      - {mac: 02:00:00:00:00:01, port: t.1}
      - {mac: 02:00:00:00:00:01, policy: fast}             # want: listed twice
      - {mac: 02:00:00:00:00:02, port: a}                  # want: is not in this bridge
      - {mac: 02:00:00:00:00:03, port: r}
      - {mac: 02:00:00:00:00:04}                           # want: either a port or a policy
  - {name: blue}                                           # want: already used on line
--------
version: 1
ports: [{name: a, addresses: [192.0.2.1]}]    # want: has no prefix length
routes:
  - {prefix: 10.0.0.0/8, via: [{address: 192.0.2.2}]}
  - {prefix: default, drop: true}             # want: write 0.0.0.0/0
  - {prefix: 10.0.0.0/255.0.0.0, drop: true}  # want: bad prefix length
  - {prefix: 10.1.0.0/16, segments: [fd00::1]}  # want: set node.source
  - {prefix: 10.2.0.0/16, segments: [fd00::1]}
--------
version: 1
node: {sorce: fd00::1}                        # want: did you mean "source"?
ports: [{name: a, policy: p}]
polices:                                      # want: did you mean "policies"?
  - {name: p, segment_lists: [{segments: [fd00::2]}]}
--------
version: 1
node: {source: fd00::1}
ports: [{name: a}]
routes:
  - {prefix: fd01::/16, policy: one}          # want: in a loop through route fd02::/16;
  - {prefix: fd02::/16, segments: [fd01::1]}
  - {prefix: fd03::/16, policy: one}
  - {prefix: 10.0.0.0/8, table: red, policy: one}
policies:
  - {name: one, segment_lists: [{segments: [fd09::1], preference: 200}, {segments: [fd02::1]}]}
--------
node: {name: a}                               # want: version is missing  # want: ports is missing
--------
version: 2                                    # want: version 2 is not supported
interfaces: []
--------
version: 1
ports: [{name: a, mtu: big}]                  # want: not a whole number
sids:
  - sid: fc00:1::                             # want: quote the address: "fc00:1::"
    behavior: End
routes:
  - {prefix: ::/0, drop: true}                # want: quote the address: "::/0"
--------
version: 1
ports:
  - name: a
    mtu: 1500
  - name: b
   mtu: 1500                                  # want: check this line's indentation
--------
version: 1
ports:
  - name: a
	mtu: 1500                                 # want: indent with spaces
--------
version: 1
ports:
  - name: a
    addresses: [192.0.2.1/24                  # want: close each bracket
  - name: b
--------
{
  "version": 1,
  "node": {},
  "log": {}                                   # want: one comma between items
  "ports": []
}
--------
version: 1
ports:
  - name: "a                                  # want: a quote is opened here
  - name: "b"
--------
version: 1
ports:
  - *port                                     # want: define the anchor
--------
version: 1
ports: !include ports.yaml                    # want: the tag "!include"
--------
version: 1
ports: []
---
version: 1                                    # want: a second YAML document
--------
- version: 1                                  # want: the file holds a list
--------
version: 1
node: {source: fd00::1}
ports: [{name: a}]
routes:
  - {prefix: "::/0", segments: [fd01::1]}
  - {prefix: fd01::/129, drop: true}          # want: bad prefix length
