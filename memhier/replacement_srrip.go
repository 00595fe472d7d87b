package memhier

import (
	"bytes"
	"slices"
)

// srrip is static re-reference interval prediction (SRRIP) with two bits and hit priority. A new line must
// be hit once to outlast a scan.
type srrip struct {
	interval []uint8 // by set and way: the re-reference prediction value
	ways     int
}

const distantInterval = 3

func newSRRIP(sets, ways int) *srrip { return &srrip{interval: make([]uint8, sets*ways), ways: ways} }

func (s *srrip) Hit(set, way int) { s.interval[set*s.ways+way] = 0 }

func (s *srrip) Fill(set, way int) { s.interval[set*s.ways+way] = distantInterval - 1 }

func (s *srrip) Victim(set int, among Ways) int {
	intervals := s.interval[set*s.ways+among.First:][:among.Count]
	if way := bytes.IndexByte(intervals, distantInterval); way >= 0 {
		return among.First + way
	}
	ageing := distantInterval - slices.Max(intervals)
	for i := range intervals {
		intervals[i] += ageing
	}
	return among.First + slices.Index(intervals, distantInterval)
}

func (s *srrip) victimAmong(set int, mask WayMask) int {
	intervals := s.interval[set*s.ways:]
	victim := mask.least(func(way int) uint64 { return uint64(distantInterval - intervals[way]) })
	ageing := distantInterval - intervals[victim]
	for way := range mask.all {
		intervals[way] += ageing
	}
	return victim
}
