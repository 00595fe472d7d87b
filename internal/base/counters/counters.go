// Package counters makes a table of the counters in a struct, from its fields and their tags. Sums, CSV files,
// sweeps and reports all read that table, so a new counter is one field.
//
// Every exported field of the struct, or of a struct within it, is a counter, and must be of kind int64 or float64.
// With omitempty or omitzero it is optional in CSV too (see Counter.Parts). These tags describe it:
//
//	json   its name. The names of the structs around it come first, as in l2_misses.
//	csv    a name to use in place of that one. On a struct, an empty name adds no prefix.
//	since  the first release that stored it. An older result shows it as blank, not as zero.
//	sum    "no" if it must not be added up. Fractions are never added up, since they are derived from the sums.
package counters

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"
	"unsafe"
)

// Table lists the counters of T, in the order of its fields.
type Table[T any] struct {
	Counters []Counter[T]
	// summed holds the offsets in T of the counters that Add adds.
	summed []uintptr
}

// Counter is one row of a Table.
type Counter[T any] struct {
	Name string
	// Since is a release, or empty for the first.
	Since string
	// Parts are the structs or fields around it that JSON leaves out when they are zero, by their JSON names.
	// They are what only some machines or options have.
	Parts []string
	index []int
}

// Of returns the counter's value, in the type of its field.
func (c Counter[T]) Of(counts *T) any {
	return reflect.ValueOf(counts).Elem().FieldByIndex(c.index).Interface()
}

// IsZero reports whether nothing was counted.
func (c Counter[T]) IsZero(counts *T) bool { return reflect.ValueOf(c.Of(counts)).IsZero() }

// For returns the table of T.
func For[T any]() *Table[T] {
	table := &Table[T]{}
	table.addFields(reflect.TypeFor[T](), Counter[T]{}, 0, true)
	return table
}

func (t *Table[T]) addFields(of reflect.Type, outer Counter[T], offset uintptr, isSummed bool) {
	for field := range of.Fields() {
		if !field.IsExported() {
			continue
		}
		counter := outer.within(field)
		at := offset + field.Offset
		isFieldSummed := isSummed && field.Tag.Get("sum") != "no"
		switch field.Type.Kind() {
		case reflect.Struct:
			t.addFields(field.Type, counter, at, isFieldSummed)
		case reflect.Int64:
			t.Counters = append(t.Counters, counter)
			if isFieldSummed {
				t.summed = append(t.summed, at)
			}
		case reflect.Float64:
			t.Counters = append(t.Counters, counter)
		default:
			panic("the counter " + field.Name + " is neither an int64 nor a float64")
		}
	}
}

// within describes a field of the struct that c describes.
func (c Counter[T]) within(field reflect.StructField) Counter[T] {
	name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
	if strings.HasPrefix(options, "omit") {
		c.Parts = append(slices.Clip(c.Parts), name)
	}
	if other, isRenamed := field.Tag.Lookup("csv"); isRenamed {
		name = other
	}
	c.Name = strings.Trim(c.Name+"_"+name, "_")
	c.Since = cmp.Or(field.Tag.Get("since"), c.Since)
	c.index = slices.Concat(c.index, field.Index)
	return c
}

// Add adds the counters of more to those of sum. It goes by offsets and not by reflection, because it runs for
// every core in every quantum.
func (t *Table[T]) Add(sum, more *T) {
	to, from := unsafe.Pointer(sum), unsafe.Pointer(more)
	for _, offset := range t.summed {
		*(*int64)(unsafe.Add(to, offset)) += *(*int64)(unsafe.Add(from, offset))
	}
}

// AddScaled is Add with each counter of more multiplied by a factor, and rounded.
func (t *Table[T]) AddScaled(sum, more *T, factor float64) {
	to, from := unsafe.Pointer(sum), unsafe.Pointer(more)
	for _, offset := range t.summed {
		*(*int64)(unsafe.Add(to, offset)) += int64(math.Round(factor * float64(*(*int64)(unsafe.Add(from, offset)))))
	}
}
