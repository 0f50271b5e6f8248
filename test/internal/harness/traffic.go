package harness

import "github.com/srv6d/srv6d/test/internal/random"

// Traffic draws frames for a configuration, in runs on one port so that they share bursts. A third of them are
// damaged, and some come as chains of buffers. It also returns the frames as they were before any damage.
func Traffic(d *random.Drawing, count int) (frames []Frame, sound []random.Frame) {
	port := d.Port()
	for range count {
		if d.OneIn(24) {
			port = d.Port()
		}
		drawn := d.Frame(port)
		sound = append(sound, drawn)
		frame := Frame{Port: drawn.Port, Data: drawn.Data}
		if d.OneIn(3) {
			frame.Data = d.Mutate(nil, &drawn, &sound[d.IntN(len(sound))])
		}
		frames = append(frames, Chained(d.Source, frame))
	}
	return frames, sound
}

// Chained cuts one frame in eight into as many as 24 pieces.
func Chained(s random.Source, frame Frame) Frame {
	if s.OneIn(8) {
		frame.SegmentSize = 1 + len(frame.Data)/24 + s.IntN(1+len(frame.Data))
	}
	return frame
}
