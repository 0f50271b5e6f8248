package srv6

// plainCodePoints is RFC 8986 section 10.2.2, without flavours.
var plainCodePoints = map[Behavior]uint16{
	End: 1, EndX: 5, EndT: 9, EndB6Encaps: 14, EndBM: 15,
	EndDX6: 16, EndDX4: 17, EndDT6: 18, EndDT4: 19, EndDT46: 20,
	EndDX2: 21, EndDX2V: 22, EndDT2U: 23, EndDT2M: 24, EndB6EncapsRed: 27,
}

// usdCodePoints starts each behaviour's run of USD combinations in RFC 8986.
var usdCodePoints = map[Behavior]uint16{End: 28, EndX: 32, EndT: 36}

// nextCodePoints starts each behaviour's run of NEXT-CSID combinations in RFC 9800.
var nextCodePoints = map[Behavior]uint16{
	End: 43, EndX: 52, EndT: 85, EndB6Encaps: 93, EndB6EncapsRed: 94, EndBM: 95, EndLBS: 96, EndXLBS: 97,
}

// swapCodePoints are the two REPLACE-CSID behaviours that RFC 8986 lacks.
var swapCodePoints = map[Behavior]uint16{EndLBS: 140, EndXLBS: 141}

// replaceOffsets is how far each of these flavours' numbering lies above RFC 8986's.
var replaceOffsets = map[Flavors]uint16{0: 0, ReplaceCSID: 100, NextReplaceCSID: 200}

// CodePoint returns a combination's number in IANA's registry of SRv6 Endpoint Behaviors, or false if there is
// no such combination. The numbers of NEXT&REPLACE-CSID, 201 to 239, are requested by the draft and not assigned.
func CodePoint(behavior Behavior, flavors Flavors) (uint16, bool) {
	pops := flavors &^ flavors.CSID()
	usdStart, takesPops := usdCodePoints[behavior]
	if pops&^(PSP|USP|USD) != 0 || pops != 0 && !takesPops {
		return 0, false
	}
	// Every run counts in binary: PSP is 1, USP 2 and USD 4.
	place := uint16(pops / PSP)

	if flavors.CSID() == NextCSID {
		start, ok := nextCodePoints[behavior]
		return start + place, ok
	}
	if code, ok := swapCodePoints[behavior]; ok && flavors == ReplaceCSID {
		return code, true
	}
	start, known := plainCodePoints[behavior]
	offset, single := replaceOffsets[flavors.CSID()]
	switch {
	case !known || !single:
		return 0, false
	case pops&USD != 0:
		return offset + usdStart + place%4, true
	}
	return offset + start + place, true
}
