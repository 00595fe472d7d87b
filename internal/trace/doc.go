// Package trace reads and converts memory traces in every format. Other modules
// get the part of it that workloads/trace shows.
//
// A trace is decompressed (archive.go), its format is detected (detect.go), and a parser turns its bytes
// into records: text (text*.go), ChampSim's binary records (champsim.go), or a recording (native.go).
// [Reader] hands out those records. The cores run blocks instead (blocks*.go), which a recording holds
// already and which are assembled from the records of any other trace.
package trace
