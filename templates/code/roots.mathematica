(* In rising order. A polynomial is monotone between its derivative's roots, and a multiple root is one of them. *)
realRoots[{} | {_}] := {};
realRoots[{lead_, rest__}] /; lead == 0 := realRoots[{rest}];
realRoots[p_List] := Module[{at, signAt, bisect, bound, ends, signs, changes},
  at[q_, x_] := Fold[#1*x + #2 &, 0, q];
  signAt[x_] := If[Abs[at[p, x]] < 10^-14*at[Abs[p], Abs[x]], 0, Sign[at[p, x]]];
  bisect[k_] := Module[{low = ends[[k]], high = ends[[k + 1]], middle},
    While[middle = (low + high)/2; low < middle < high,
      If[Sign[at[p, middle]] == signs[[k]], low = middle, high = middle]];
    high];
  bound = 2 + 2*Max[Abs[p/First[p]]];
  ends = Union[{-bound, 0., bound}, realRoots[Most[p]*Range[Length[p] - 1, 1, -1]]];
  signs = Map[signAt, ends];
  changes = Select[Range[Length[ends] - 1], signs[[#]]*signs[[# + 1]] < 0 &];
  Sort[Join[Pick[ends, signs, 0], Map[bisect, changes]]]];
(* The largest at which the infected states are positive and no other is negative. It waits for numbers. *)
largestRoot[p_, infected_, others_] /; VectorQ[Join[p, infected, others] /. \[FormalZ] -> Pi, NumericQ] :=
  Module[{fits, found, polynomial, exact, gaps},
    fits[sick_, rest_] := AllTrue[sick, # > 0 &] && AllTrue[rest, # >= -10^-12*Max[sick, rest] &];
    found = Select[realRoots[N[p]], fits[N[infected /. \[FormalZ] -> #], N[others /. \[FormalZ] -> #]] &];
    Which[
      found === {}, Indeterminate,
      !FreeQ[p, _Real], Last[found],
      True,
      polynomial = Expand[Fold[#1*\[FormalZ] + #2 &, 0, p]];
      exact = Table[Root[Function[Evaluate[polynomial /. \[FormalZ] -> #]], k], {k, Exponent[polynomial, \[FormalZ]]}];
      gaps = Abs[N[exact] - Last[found]];
      First[Pick[exact, gaps, Min[gaps]]]]];
