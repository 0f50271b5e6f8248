# The midpoint: pe1 --- p1 --- pe2. It knows nothing of the circuits.
version: 1
node: {name: p1}

ports:
  - {name: west, device: "net_af_packet0,iface=west", mtu: 1600, addresses: ["2001:db8:31::2/64"]}
  - {name: east, device: "net_af_packet1,iface=east", mtu: 1600, addresses: ["2001:db8:32::1/64"]}

blocks:
  - {prefix: "fc00:3::/32", csid_bits: 16, flavor: next-csid}

sids:
  - {sid: "fc00:3:1::/48", behavior: uN}

routes:
  - {prefix: "fc00:3:a::/48", via: [{address: "2001:db8:31::1"}]}
  - {prefix: "2001:db8:fffd::a/128", via: [{address: "2001:db8:31::1"}]}
  - {prefix: "fc00:3:b::/48", via: [{address: "2001:db8:32::2"}]}
  - {prefix: "2001:db8:fffd::b/128", via: [{address: "2001:db8:32::2"}]}
