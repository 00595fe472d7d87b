package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/units"
)

// scalar returns a value that comes from the same place as another.
func scalar(text string, origin *document.Node) *document.Node {
	return &document.Node{Shape: document.Scalar, Text: text, Place: origin.Place, Dir: origin.Dir}
}

// splitValues reads a flag's list. With brackets or quotes in it, it is YAML.
func splitValues(place, text string) (*document.Node, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "[") && !strings.Contains(text, "],") { // one list, and not several
		return document.ParseValue(place, text)
	}
	if text != "" && strings.ContainsAny(text[:1], `[{"'`) {
		return document.ParseValue(place, "["+text+"]")
	}
	list := &document.Node{Shape: document.List, Place: place}
	for value := range strings.SplitSeq(text, ",") {
		value = strings.TrimSpace(value)
		if value == "" {
			return nil, fault.At(place, "a value is empty")
		}
		list.Items = append(list.Items, scalar(value, list))
	}
	return list, nil
}

// expand returns an axis's values, with ranges written out.
func expand(key string, given *document.Node) (values []*document.Node, err error) {
	items := []*document.Node{given}
	if given.Shape == document.List {
		items = given.Items
	}
	for _, item := range items {
		r, isRange := parseRange(item.Text)
		if !isRange {
			values = append(values, item)
			continue
		}
		texts, err := r.values(rangeTypeOf(key, r.low+r.high), MostPoints-len(values))
		if err != nil {
			cause := fmt.Sprintf("the range %s: %v", item.Text, err)
			return nil, fault.List{{Place: item.Place, Key: key, Cause: cause}}
		}
		for _, text := range texts {
			values = append(values, scalar(text, item))
		}
	}
	if len(values) == 0 || given.Shape == document.Null {
		return nil, fault.List{{Place: given.Place, Key: key, Cause: "there are no values"}}
	}
	return values, nil
}

// Sizes reads a flag's list of sizes and ranges of them, and returns each once, in rising order.
func Sizes(place, text string) (sizes []units.Bytes, err error) {
	var values []*document.Node
	list, err := splitValues(place, text)
	if err == nil {
		values, err = expand("machine.l2.size", list)
	}
	if err != nil {
		return nil, fault.At(place, "%s", fault.Of(err)[0].Cause)
	}
	for _, value := range values {
		var size units.Bytes
		if err := size.UnmarshalText([]byte(value.Text)); err != nil {
			return nil, fault.At(place, "%v", err)
		}
		sizes = append(sizes, size)
	}
	slices.Sort(sizes)
	return slices.Compact(sizes), nil
}
