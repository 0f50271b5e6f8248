# A midpoint: pe1 --- p1 --- p2. pe1.yaml has the drawing.
version: 1
node: {name: p1}

ports:
  - {name: pe1, device: "net_af_packet0,iface=pe1", mtu: 1600, addresses: ["2001:db8:1::2/64"]}
  - {name: p2, device: "net_af_packet1,iface=p2", mtu: 1600, addresses: ["2001:db8:2::1/64"]}

blocks:
  - {prefix: "fc00:0:0:1::/64", csid_bits: 16, flavor: next-replace-csid}

sids:
  - {sid: "fc00:0:0:1:1::/80", behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc00:0:0:1:e012::/80", behavior: End.X, flavors: [next-replace-csid], via: [{address: "2001:db8:2::2"}]}

routes:
  - {prefix: "fc00:0:0:1:a::/80", via: [{address: "2001:db8:1::1"}]}
  - {prefix: "2001:db8:ffff::a/128", via: [{address: "2001:db8:1::1"}]}
  - {prefix: "2001:db8:ffff::b/128", via: [{address: "2001:db8:2::2"}]}
