# A midpoint: p3 --- p4 --- p5. pe1.yaml has the whole drawing.
version: 1
node: {name: p4}

ports:
  - {name: west, device: "net_af_packet0,iface=west", mac: "02:00:00:00:04:01", addresses: ["2001:db8:4::2/64"]}
  - {name: east, device: "net_af_packet1,iface=east", mac: "02:00:00:00:04:02", addresses: ["2001:db8:5::1/64"]}

neighbors:
  - {address: "2001:db8:4::1", mac: "02:00:00:00:03:02"}
  - {address: "2001:db8:5::2", mac: "02:00:00:00:05:01"}

blocks:
  - {prefix: "fc00:0:0:1::/64", csid_bits: 16, flavor: next-replace-csid}

sids:
  - {sid: "fc00:0:0:1:4::/80", behavior: End, flavors: [next-replace-csid, psp]}

routes:
  - {prefix: "2001:db8:ffff::a/128", via: &west [{address: "2001:db8:4::1"}]}
  - {prefix: "fc00:0:0:1:a::/80", via: *west}
  - {prefix: "fc00:0:0:1:1::/80", via: *west}
  - {prefix: "fc00:0:0:1:2::/80", via: *west}
  - {prefix: "fc00:0:0:1:3::/80", via: *west}
  - {prefix: "2001:db8:ffff::b/128", via: &east [{address: "2001:db8:5::2"}]}
  - {prefix: "fc00:0:0:1:5::/80", via: *east}
  - {prefix: "fc00:0:0:1:b::/80", via: *east}
