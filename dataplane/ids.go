package dataplane

// idPool hands out identifiers. A freed one is reused as late as its peers allow, because a message on its way
// to or from the slow path may still name it.
type idPool[ID ~uint16 | ~uint32] struct {
	next ID
	// freed may still be in the published generation; free is not.
	freed, free []ID
}

// quarantine is how many freed identifiers wait before one is reused.
const quarantine = 256

func (p *idPool[ID]) take() ID {
	exhausted := p.next+1 == 0
	if len(p.free) > quarantine || exhausted {
		id := p.free[0]
		p.free = p.free[1:]
		return id
	}
	p.next++
	return p.next - 1
}

func (p *idPool[ID]) give(id ID) { p.freed = append(p.freed, id) }

// settle follows a grace period.
func (p *idPool[ID]) settle() {
	p.free, p.freed = append(p.free, p.freed...), nil
}

func (p *idPool[ID]) available() int { return int(^ID(0)-p.next) + len(p.free) }
