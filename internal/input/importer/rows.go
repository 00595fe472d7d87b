package importer

import (
	"encoding/csv"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/number"
)

// A row is a line of a table, split into cells.
type row struct {
	place string
	line  int
	cells []string
	// isComment marks a line that starts with # or //. Its cells lack the mark.
	isComment bool
	// isProse marks a line outside a table in Markdown or LaTeX.
	isProse bool
	err     error // the row could not be split
}

// delimitersOf lists the delimiters to try in turn. A space stands for any run of spaces and tabs, and & is LaTeX's.
// For a Markdown table the bar comes first, since the prose around the table has commas too.
func delimitersOf(text string) string {
	if markdownRule.MatchString(text) {
		return "|,;\t& "
	}
	return ",;\t|& "
}

var (
	commentMark = regexp.MustCompile(`^\s*(#+|//)`)
	// A spreadsheet's errors start as comments do.
	sheetError = regexp.MustCompile(`^\s*#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)`)
	// ruleLine matches a line without cells: a horizontal rule, LaTeX's commands around a table, or a code fence.
	ruleLine = regexp.MustCompile(
		`^[-=+:| \t]*$|^\s*(\\(hline|\w+rule|begin|end|caption|label|centering)\b.*|` + "```.*" + `)$`)
	// leadingRules matches the rules that LaTeX allows before a row, on the row's own line.
	leadingRules = regexp.MustCompile(`^(\s*\\(hline|toprule|midrule|bottomrule)\b)+`)
	markup       = strings.NewReplacer("**", "", "`", "")
	markdownRule = regexp.MustCompile(`(?m)-{3}[-: ]*\||\|[-: ]*-{3}`)
	inBrackets   = regexp.MustCompile(`^\s*[(\[{]([^()\[\]{}]*)[)\]}][,;]?\s*$`)
	rowEnd       = regexp.MustCompile(`\s*\\\\\s*(\\hline\s*)?$`)
	// spacedCell matches a cell between spaces: quoted text, or a word with any unit in brackets after it.
	spacedCell = regexp.MustCompile(`"[^"]*"|[^\s"]+(?: [(\[][^)\]]*[)\]])?`)
)

// splitRows yields the rows that are not empty.
func splitRows(name, text string, delimiter rune) iter.Seq[row] {
	return func(yield func(row) bool) {
		lines := strings.Split(text, "\n")
		for next := 0; next < len(lines); {
			r := row{place: fmt.Sprintf("%s:%d", name, next+1), line: next + 1}
			line := strings.TrimPrefix(lines[next], ">") // Markdown's quotation
			if delimiter == '&' && strings.Contains(line, "&") {
				line = leadingRules.ReplaceAllString(line, "")
			}
			next++
			r.isProse = (delimiter == '|' || delimiter == '&') && !strings.ContainsRune(line, delimiter)
			if ruleLine.MatchString(line) {
				continue
			}
			if mark := commentMark.FindString(line); mark != "" && !sheetError.MatchString(line) {
				line = line[len(mark):]
				r.isComment = true
			}
			r.cells, r.err = splitCells(line, delimiter)
			if errors.Is(r.err, csv.ErrQuote) && !r.isComment {
				if cells, used := splitContinued(line, lines[next:], delimiter); used > 0 {
					r.cells, r.err = cells, nil
					next += used
				}
			}
			if (r.err != nil || strings.Join(r.cells, "") != "") && !yield(r) {
				return
			}
		}
	}
}

// splitContinued splits a row whose quoted cell goes on into the following lines. It returns how many of them the row
// uses, or 0 if the quote does not end within a few.
func splitContinued(line string, following []string, delimiter rune) (cells []string, used int) {
	const maxLines = 20
	for used = 1; used < maxLines && used <= len(following); used++ {
		if cells, err := splitCells(line+" "+strings.Join(following[:used], " "), delimiter); err == nil {
			return cells, used
		}
	}
	return nil, 0
}

func splitCells(line string, delimiter rune) (cells []string, err error) {
	if tuple := inBrackets.FindStringSubmatch(line); tuple != nil {
		line = tuple[1]
	}
	switch delimiter {
	case ' ':
		for _, word := range spacedCell.FindAllString(line, -1) {
			cells = append(cells, strings.Trim(word, `"`))
		}
	case '&':
		cells = strings.Split(rowEnd.ReplaceAllString(line, ""), "&")
	case '|':
		// Markdown frames a row, and may set a cell in bold or as code.
		line = strings.TrimPrefix(strings.TrimSpace(markup.Replace(line)), "|")
		fallthrough
	default:
		cells, err = splitCSV(line, delimiter)
	}
	for i := range cells {
		cells[i] = number.Tidy(cells[i])
	}
	return cells, err
}

func splitCSV(line string, delimiter rune) ([]string, error) {
	if !strings.Contains(line, `"`) {
		return strings.Split(line, string(delimiter)), nil
	}
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma = delimiter
	reader.TrimLeadingSpace = delimiter != '\t'
	cells, err := reader.Read()
	if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
		return nil, malformed.Err
	}
	return cells, err
}
