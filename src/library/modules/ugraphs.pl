% Directed graphs, as ordered lists of Vertex-Neighbours, where Neighbours is an ordered set.

:- module(ugraphs, [
    add_edges/3, add_vertices/3, complement/2, compose/3, connect_ugraph/3, del_edges/3, del_vertices/3, edges/2,
    neighbors/3, neighbours/3, reachable/3, top_sort/2, top_sort/3, transitive_closure/2, transpose_ugraph/2,
    ugraph_layers/2, ugraph_union/3, vertices/2, vertices_edges_to_ugraph/3
]).

%! vertices(+Graph, -Vertices) is det.
%  Vertices has the vertices of Graph, in order.
vertices(Graph, Vertices) :-
    pairs_keys(Graph, Vertices).

%! edges(+Graph, -Edges) is det.
%  Edges has the edges of Graph as From-To, in order.
edges([], []).
edges([Vertex-Neighbours|Graph], Edges) :-
    edges_from(Neighbours, Vertex, Edges, Rest),
    edges(Graph, Rest).

edges_from([], _, Edges, Edges).
edges_from([To|Neighbours], From, [From-To|Edges], Rest) :-
    edges_from(Neighbours, From, Edges, Rest).

%! vertices_edges_to_ugraph(+Vertices, +Edges, -Graph) is det.
%  Graph has these Edges, their ends, and these Vertices.
vertices_edges_to_ugraph(Vertices, Edges, Graph) :-
    sort(Edges, Sorted),
    pairs_keys_values(Sorted, Sources, Targets),
    ord_union([Vertices, Sources, Targets], All),
    group_pairs_by_key(Sorted, Groups),
    with_neighbours(All, Groups, Graph).

with_neighbours([], _, []).
with_neighbours([Vertex|Vertices], Groups, [Vertex-Neighbours|Graph]) :-
    (   Groups = [Source-Targets|Rest],
        Source == Vertex
    ->  Neighbours = Targets
    ;   Neighbours = [],
        Rest = Groups
    ),
    with_neighbours(Vertices, Rest, Graph).

%! neighbours(+Vertex, +Graph, -Neighbours) is semidet.
%  Neighbours has the vertices to which an edge leads from Vertex.
neighbours(Vertex, [Here-Found|Graph], Neighbours) :-
    (   Here == Vertex
    ->  Neighbours = Found
    ;   neighbours(Vertex, Graph, Neighbours)
    ).

%! neighbors(+Vertex, +Graph, -Neighbours) is semidet.
%  The same as neighbours/3.
neighbors(Vertex, Graph, Neighbours) :-
    neighbours(Vertex, Graph, Neighbours).

%! ugraph_union(+Left, +Right, -Graph) is det.
%  Graph has the vertices and edges of both Left and Right.
ugraph_union(Left, Right, Graph) :-
    append(Left, Right, Both),
    keysort(Both, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(joined, Groups, Graph).

joined(Vertex-Sets, Vertex-Neighbours) :-
    ord_union(Sets, Neighbours).

%! add_vertices(+Graph, +Vertices, -Larger) is det.
%  Larger is Graph with these Vertices.
add_vertices(Graph, Vertices, Larger) :-
    vertices_edges_to_ugraph(Vertices, [], New),
    ugraph_union(Graph, New, Larger).

%! add_edges(+Graph, +Edges, -Larger) is det.
%  Larger is Graph with these Edges and their ends.
add_edges(Graph, Edges, Larger) :-
    vertices_edges_to_ugraph([], Edges, New),
    ugraph_union(Graph, New, Larger).

%! del_vertices(+Graph, +Vertices, -Smaller) is det.
%  Smaller is Graph without these Vertices and the edges that touch them.
del_vertices(Graph, Vertices, Smaller) :-
    sort(Vertices, Set),
    convlist(without(Set), Graph, Smaller).

without(Set, Vertex-Neighbours, Vertex-Kept) :-
    \+ ord_memberchk(Vertex, Set),
    ord_subtract(Neighbours, Set, Kept).

%! del_edges(+Graph, +Edges, -Smaller) is det.
%  Smaller is Graph without these Edges. It keeps all vertices.
del_edges(Graph, Edges, Smaller) :-
    vertices(Graph, Vertices),
    edges(Graph, All),
    sort(Edges, Set),
    ord_subtract(All, Set, Kept),
    vertices_edges_to_ugraph(Vertices, Kept, Smaller).

%! transpose_ugraph(+Graph, -Transposed) is det.
%  Transposed is Graph with every edge turned round.
transpose_ugraph(Graph, Transposed) :-
    vertices(Graph, Vertices),
    edges(Graph, Edges),
    transpose_pairs(Edges, Reversed),
    vertices_edges_to_ugraph(Vertices, Reversed, Transposed).

%! complement(+Graph, -Complement) is det.
%  Complement has an edge between two distinct vertices wherever Graph has none.
complement(Graph, Complement) :-
    vertices(Graph, Vertices),
    maplist(unconnected(Vertices), Graph, Complement).

unconnected(Vertices, Vertex-Neighbours, Vertex-Others) :-
    ord_add_element(Neighbours, Vertex, Near),
    ord_subtract(Vertices, Near, Others).

%! compose(+Left, +Right, -Graph) is det.
%  Graph has an edge wherever an edge of Left and then one of Right lead.
compose(Left, Right, Graph) :-
    vertices(Right, Vertices),
    add_vertices(Left, Vertices, Whole),
    ord_list_to_assoc(Right, Index),
    maplist(one_step_on(Index), Whole, Graph).

one_step_on(Index, Vertex-Neighbours, Vertex-Further) :-
    convlist(successors(Index), Neighbours, Sets),
    ord_union(Sets, Further).

successors(Index, Vertex, Neighbours) :-
    get_assoc(Vertex, Index, Neighbours).

%! reachable(+Vertex, +Graph, -Vertices) is semidet.
%  Vertices has Vertex and all to which a path leads from it, in order.
reachable(Vertex, Graph, Vertices) :-
    ord_list_to_assoc(Graph, Index),
    reached(Index, [Vertex], Vertices).

%! transitive_closure(+Graph, -Closure) is det.
%  Closure has an edge wherever Graph has a path.
transitive_closure(Graph, Closure) :-
    ord_list_to_assoc(Graph, Index),
    maplist(closed(Index), Graph, Closure).

closed(Index, Vertex-Neighbours, Vertex-Reached) :-
    reached(Index, Neighbours, Reached).

reached(Index, Starts, Vertices) :-
    empty_assoc(None),
    visit(Starts, Index, None, Seen),
    assoc_to_keys(Seen, Vertices).

visit([], _, Seen, Seen).
visit([Vertex|Waiting], Index, SoFar, Seen) :-
    (   get_assoc(Vertex, SoFar, _)
    ->  visit(Waiting, Index, SoFar, Seen)
    ;   put_assoc(Vertex, SoFar, [], More),
        successors(Index, Vertex, Neighbours),
        append(Neighbours, Waiting, Next),
        visit(Next, Index, More, Seen)
    ).

%! top_sort(+Graph, -Sorted) is semidet.
%  Sorted has the vertices of Graph so that every edge leads forward. It fails if Graph has a cycle.
top_sort(Graph, Sorted) :-
    ugraph_layers(Graph, Layers),
    append(Layers, Sorted).

%! ugraph_layers(+Graph, -Layers) is semidet.
%  Layers has the vertices of Graph in lists, so that every edge leads to a later list. It fails if Graph has a cycle.
ugraph_layers(Graph, Layers) :-
    transpose_ugraph(Graph, Transposed),
    maplist(in_degree, Transposed, Degrees),
    convlist(source, Degrees, Sources),
    ord_list_to_assoc(Degrees, Counts),
    ord_list_to_assoc(Graph, Index),
    layers(Sources, Index, Counts, Found),
    append(Found, Placed),
    same_length(Placed, Graph),
    Layers = Found.

in_degree(Vertex-Predecessors, Vertex-Degree) :-
    length(Predecessors, Degree).

source(Vertex-0, Vertex).

% Counts has the number of edges into each vertex that have not been passed. At zero, the vertex joins the next layer.
layers([], _, _, []).
layers([Vertex|Vertices], Index, Counts, [[Vertex|Vertices]|Layers]) :-
    maplist(successors(Index), [Vertex|Vertices], Sets),
    append(Sets, Targets),
    pass_edges(Targets, Counts, Lowered, Next),
    layers(Next, Index, Lowered, Layers).

pass_edges([], Counts, Counts, []).
pass_edges([Target|Targets], Counts, Lowered, Freed) :-
    get_assoc(Target, Counts, Count, Fewer, Left),
    Left is Count - 1,
    (   Left =:= 0
    ->  Freed = [Target|Rest]
    ;   Freed = Rest
    ),
    pass_edges(Targets, Fewer, Lowered, Rest).

%! top_sort(+Graph, ?Tail, -Sorted) is semidet.
%  Like top_sort/2, but Sorted ends in Tail.
top_sort(Graph, Tail, Sorted) :-
    top_sort(Graph, Vertices),
    append(Vertices, Tail, Sorted).

%! connect_ugraph(+Graph, -Start, -Connected) is det.
%  Connected is Graph with a number Start, which comes before all its vertices and has an edge to each.
connect_ugraph([], 0, []).
connect_ugraph([First-Neighbours|Rest], Start, [Start-Vertices, First-Neighbours|Rest]) :-
    vertices([First-Neighbours|Rest], Vertices),
    (   number(First)
    ->  Start is First - 1
    ;   Start = 0
    ).
