package engine

// A version is the form of a model that a search solves.
type version int

const (
	ownVersion version = iota
	roughVersion
	bracketedVersion
)

// A standIn may have the very fields of the real model. The wrapper makes it
// marshal differently, so that no cache can take one for the other.
type standIn struct {
	Model
	Version version
}

// of returns that version of a model or, if it has none, the model itself and false.
func (v version) of(m Model) (Model, bool) {
	var other Model
	var found bool
	if r, ok := m.(Rough); ok && v == roughVersion {
		other, found = r.Rough()
	}
	if b, ok := m.(Bracketable); ok && v == bracketedVersion {
		other, found = b.Bracketed()
	}
	if !found {
		return m, false
	}
	return standIn{other, v}, true
}
