package service

import "testing"

// BenchmarkNew is most of the start-up of `queued ask`.
func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		if _, err := New(DefaultConfig()); err != nil {
			b.Fatal(err)
		}
	}
}
