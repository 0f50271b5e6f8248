package model

// As in the RFCs, bit 0 is the most significant bit of the first byte.

func bit(bytes []byte, at int) int { return int(bytes[at/8]>>(7-at%8)) & 1 }

func setBit(bytes []byte, at, value int) {
	bytes[at/8] = bytes[at/8]&^(1<<(7-at%8)) | byte(value)<<(7-at%8)
}

func number(bytes []byte, start, length int) int {
	value := 0
	for i := range length {
		value = value<<1 | bit(bytes, start+i)
	}
	return value
}

func setNumber(bytes []byte, start, length, value int) {
	for i := range length {
		setBit(bytes, start+i, value>>(length-1-i)&1)
	}
}

func isZero(bytes []byte, start, length int) bool {
	for i := range length {
		if bit(bytes, start+i) != 0 {
			return false
		}
	}
	return true
}

func copyBits(to []byte, toStart int, from []byte, fromStart, length int) {
	for i := range length {
		setBit(to, toStart+i, bit(from, fromStart+i))
	}
}
