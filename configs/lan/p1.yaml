# The hub between the three edges. It knows nothing of the LAN. pe1.yaml has the drawing.
version: 1
node: {name: p1}

ports:
  - {name: to-pe1, device: "net_af_packet0,iface=to-pe1", mtu: 1600, addresses: ["2001:db8:41::2/64"]}
  - {name: to-pe2, device: "net_af_packet1,iface=to-pe2", mtu: 1600, addresses: ["2001:db8:42::2/64"]}
  - {name: to-pe3, device: "net_af_packet2,iface=to-pe3", mtu: 1600, addresses: ["2001:db8:43::2/64"]}

blocks:
  - {prefix: "fc00:0:0:4::/64", csid_bits: 16, flavor: next-replace-csid}

sids:
  - {sid: "fc00:0:0:4:1::/80", behavior: End, flavors: [next-replace-csid]}

routes:
  - {prefix: "fc00:0:0:4:a::/80", via: [{address: "2001:db8:41::1"}]}
  - {prefix: "2001:db8:fffc::a/128", via: [{address: "2001:db8:41::1"}]}
  - {prefix: "fc00:0:0:4:b::/80", via: [{address: "2001:db8:42::1"}]}
  - {prefix: "2001:db8:fffc::b/128", via: [{address: "2001:db8:42::1"}]}
  - {prefix: "fc00:0:0:4:c::/80", via: [{address: "2001:db8:43::1"}]}
  - {prefix: "2001:db8:fffc::c/128", via: [{address: "2001:db8:43::1"}]}
