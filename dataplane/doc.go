// Package dataplane runs the C burst loop on DPDK ports, and publishes tables to it in generations.
package dataplane
