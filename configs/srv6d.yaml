# yaml-language-server: $schema=/usr/share/srv6d/srv6d.schema.json
#
# A provider edge on two tap interfaces, which srv6d makes. It runs as it is, without a NIC or hugepages.
# Every key is in `man srv6d.yaml`. After a change: srv6d check -c FILE, then systemctl reload srv6d.
version: 1

node:
  name: pe1
  source: "2001:db8:ffff::1"

ports:
  # For a NIC, give its PCI address as the device, such as "0000:3b:00.0".
  - name: core
    device: "net_tap0,iface=srv6d-core"
    addresses: ["2001:db8:a::1/64"]
  - name: customer
    device: "net_tap1,iface=srv6d-ce"
    addresses: [192.0.2.1/24]
    table: red
    edge: true

blocks:
  - {prefix: "fc00:0:0:1::/64", csid_bits: 16, flavor: next-replace-csid}

sids:
  - {sid: "fc00:0:0:1:1::/80", behavior: End, flavors: [next-replace-csid, psp]}
  - {sid: "fc00:0:0:1:e001::/80", behavior: End.DT46, flavors: [next-replace-csid], table: red}

routes:
  - {prefix: "fc00::/16", via: [{address: "2001:db8:a::2"}]}
  # The customer's other site: through nodes 2 and 3, to the VPN SID of node 3.
  - {prefix: 198.51.100.0/24, table: red, policy: to-pe3, segments: ["fc00:0:0:1:e003::"]}

policies:
  - name: to-pe3
    segment_lists:
      - segments: ["fc00:0:0:1:2::", "fc00:0:0:1:3::"]
