// The tables and the working memory of a whitening's blocks. window.go writes the tables.

// A place of the window goes round a cycle of neighbouring cells, one cell a step.
struct Place {
  unsigned first, phase, length;
  INLINE int cell(int t) const { return first + (phase + t) % length; }
};

// A List is some records in the array of indices.
template <class Record> struct List {
  int start, count;
  INLINE const Record& at(const int* indices, int i) const { return reinterpret_cast<const Record*>(indices + start)[i]; }
};

struct Term { int row; Place place; };
struct Pair { int row; Place first, second; };
struct Member { int component; Place place; List<Term> factors; };

// Value i of a block's work lies at work + i × stride.
struct Block {
  int window, stride;
  unsigned work_high, work_low;
  List<Member> members;
  List<Pair> curvatures;
  List<Term> slopes;
};

struct Track {
  float* values;
  int pitch;
  INLINE float& operator()(int t, int d) const { return values[(Offset)t * pitch + d]; }
};

struct Tracks { Track factor, curvature, slope, scale, offset, normal, innovation, deviation; };

struct Whitening {
  Tracks values, adjoints;
  Track shrinkage;
  double* work;
  const int* indices;
};

struct Cells {
  double* first;
  int stride;
  INLINE double& operator[](int i) const { return first[(Offset)i * stride]; }
  INLINE Cells from(Offset i) const { return {first + i * stride, stride}; }
};

// The scalars that are kept for each step and member: p, u, k, √k, and the whole adjoint of y.
enum { SAVED_PRECISION, SAVED_PULL, SAVED_SHRINKAGE, SAVED_ROOT, SAVED_ADJOINT, SAVED_SCALARS };
// The vectors of a window's size.
enum { HELD, LINEAR, FACTORS, TIMES_F, TIMES_C, WINDOW_VECTORS };

// A block's work is its vectors, the rows of its matrix, and then the scalars and c of each step and member.
template <class Hands> struct Window {
  Cells work;
  int size, members;

  INLINE Window(const Whitening& w, const Block& b)
      : work{w.work + ((Offset)b.work_high << 32 | b.work_low), Hands::SIZE == 1 ? b.stride : 1}, size(b.window), members(b.members.count) {}

  INLINE Cells vector(int which) const { return work.from((Offset)which * size); }
  INLINE Cells row(int i) const { return vector(WINDOW_VECTORS + i); }
  INLINE Cells saved(int t, int member) const { return row(size).from(((Offset)t * members + member) * (SAVED_SCALARS + size)); }

  // Clears the first few vectors, counting the matrix's rows.
  INLINE void clear(int vectors) const {
    FOR_WARPS(i, vectors) FOR_LANES(j, size) vector(i)[j] = 0.0;
    Hands::meet();
  }

  INLINE double dot(Cells a, Cells b) const {
    double sum = 0.0;
    FOR_LANES(j, size) sum += a[j] * b[j];
    return Hands::sum(sum);
  }

  // f·v.
  INLINE double dot_factors(const Whitening& w, const Member& member, int t, Cells v) const {
    double sum = 0.0;
    FOR_LANES(i, member.factors.count) {
      const Term& term = member.factors.at(w.indices, i);
      sum += w.values.factor(t, term.row) * v[term.place.cell(t)];
    }
    return Hands::sum(sum);
  }
};
