package unchecked

import "testing"

func TestPointersAgreeWithIndexes(t *testing.T) {
	elements := make([][3]uint32, 5)
	for i := range elements {
		if At(elements, i) != &elements[i] || IndexOf(elements, &elements[i]) != i {
			t.Errorf("element %d is not where its index says", i)
		}
		for j := range elements {
			if After(&elements[i], j-i) != &elements[j] || IsBefore(&elements[i], &elements[j]) != (i < j) {
				t.Errorf("the step from element %d to %d is wrong", i, j)
			}
		}
	}
}
