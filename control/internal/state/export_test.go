package state

// PretendRoutes counts routes that the node does not have, so that a test reaches the limit with a few.
func (s *State) PretendRoutes(count int) { s.routeCount += count }
