# An SR Policy with two weighted lists, a backup, and a block swap at the border.
#
#                    .---- p1 ----.
#                   /      1       \
#   10.3.0.10 --- pe1 ---- p2 ---- border ---- pe2 --- 10.4.0.10
#                  a \     2       / 3          b
#                     '-- backup -'
#                 core, fc00:1::/32  |  metro, fc00:2::/32
#
# CSIDs from e000 up are local: they mean something only to the node whose CSID comes just before.
#
#   srv6d trace configs/traffic-engineering/*.yaml --src 10.3.0.10 --dst 10.4.0.10
version: 1
node: {name: pe1, source: "2001:db8:fffe::a"}

ports:
  - {name: ce0, device: "net_af_packet0,iface=ce0", addresses: [10.3.0.1/24], table: red, edge: true}
  - {name: to-p1, device: "net_af_packet1,iface=to-p1", addresses: ["2001:db8:11::1/64"]}
  - {name: to-p2, device: "net_af_packet2,iface=to-p2", addresses: ["2001:db8:12::1/64"]}
  - {name: backup, device: "net_af_packet3,iface=backup", addresses: ["2001:db8:13::1/64"]}

blocks:
  - {prefix: "fc00:1::/32", csid_bits: 16, flavor: next-csid}  # the core
  - {prefix: "fc00:2::/32", csid_bits: 16, flavor: next-csid}  # the metro

sids:
  - {sid: "fc00:1:a::/48", behavior: uN}
  - {sid: "fc00:1:e004::/48", behavior: End.DT4, table: red}

routes:
  - {prefix: "fc00:1:1::/48", via: [{address: "2001:db8:11::2"}]}
  - {prefix: "fc00:1:2::/48", via: [{address: "2001:db8:12::2"}]}
  - {prefix: "fc00:1:3::/48", via: [{address: "2001:db8:13::2"}]}
  - {prefix: 10.4.0.0/24, table: red, policy: to-pe2, segments: ["fc00:2:e004::"]}

policies:
  - name: to-pe2
    segment_lists:
      # The preferred candidate path: three flows in four go by p1, and the fourth by p2.
      - preference: 200
        weight: 3
        segments: ["fc00:1:1::", "fc00:1:3::", &swap {sid: "fc00:1:e001::", target_block: "fc00:2::/32"}, "fc00:2:b::"]
      - preference: 200
        weight: 1
        segments: ["fc00:1:2::", "fc00:1:3::", *swap, "fc00:2:b::"]
      # Used while neither p1 nor p2 can be reached.
      - preference: 100
        segments: ["fc00:1:3::", *swap, "fc00:2:b::"]
