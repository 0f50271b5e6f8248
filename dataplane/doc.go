// Package dataplane runs the C burst loop on DPDK ports, and publishes tables to it in generations.
//
// It is a part of srv6d, not a library for other programs; its folder srv6 is one.
package dataplane
