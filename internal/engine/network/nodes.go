package network

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
	"queued/internal/engine/classical/station"
)

// contentFunc returns the law of the packets at a node, at an arbitrary instant or as an arrival finds it.
type contentFunc func(ctx context.Context, node int, atArrival bool) (*counts.Law, error)

// nodeSolution offers each node's distributions. It has no measures yet.
func nodeSolution(method engine.Method, nodes []engine.Node, content contentFunc, service func(node int) (servers int, rate float64)) *engine.Solved {
	load := 0.0
	for _, node := range nodes {
		load = max(load, node.Load)
	}
	return &engine.Solved{
		About:   engine.Outline{Method: method, Load: &load, Nodes: nodes, NodeQuantities: engine.QueueQuantities(), Bytes: 1024 + 256*int64(len(nodes))},
		Figures: engine.Measures{},
		Pick: func(ctx context.Context, sel engine.Selector) (engine.Distribution, error) {
			s := station.Station{Content: func(ctx context.Context, atArrival bool) (*counts.Law, error) {
				return content(ctx, *sel.Node, atArrival)
			}}
			s.Servers, s.ServiceRate = service(*sel.Node)
			return s.Distribution(ctx, sel.Quantity, method)
		},
	}
}
