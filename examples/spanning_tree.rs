//! Threads mark the nodes of a binary graph and prune its edges, in place. If each node is unmarked and can be reached
//! from the root, then all end up marked, and what remains is a tree at that root, with each node once and only edges
//! of the graph. From Nanevski, *Separation Logic and Concurrency*, section 4.2.
//!
//! The marks are shared, and the thread that marks a node gets its two edges. A call of `span` contributes the nodes
//! that it and its children mark: they form a tree, and all that they pointed to is marked by some thread. The first
//! call is alone, so no edge of the graph leads out of its tree.
//!
//! Termination is not proved, and the nodes are never freed.

use cap_macros::{ensures, ghost, given, lemma, member, predicate, pure, region, requires, verify};
use std::cell::UnsafeCell;
use std::ptr::null_mut;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

#[member]
struct Node {
    mark: AtomicBool,
    left: UnsafeCell<*mut Node>,
    right: UnsafeCell<*mut Node>,
}

/// A node or null, on its way to another thread.
struct Link(*mut Node);

unsafe impl Send for Link {}

#[predicate]
fn has_edges(node: *mut Node, targets: (*mut Node, *mut Node)) -> bool {
    own(node.left) && own(node.right) && node.left == targets.0 && node.right == targets.1
}

/// The edges in memory form a tree of just the `spanned` nodes, and each of them is among `edges`.
#[predicate]
fn tree(root: *mut Node, spanned: Set<*mut Node>, edges: Map<*mut Node, (*mut Node, *mut Node)>) -> bool {
    if root.is_null() {
        spanned == Set::new()
    } else {
        own(root.left)
            && own(root.right)
            && (root.left.is_null() || root.left == edges[root].0)
            && (root.right.is_null() || root.right == edges[root].1)
            && exists(|left: Set<*mut Node>, right: Set<*mut Node>| {
                tree(root.left, left, edges)
                    && tree(root.right, right, edges)
                    && left.is_disjoint(right)
                    && !left.union(right).contains(root)
                    && spanned == left.union(right).insert(root)
            })
    }
}

#[pure(ghost)]
fn is_edge(from: *mut Node, to: *mut Node, edges: Map<*mut Node, (*mut Node, *mut Node)>) -> bool {
    !to.is_null() && (to == edges[from].0 || to == edges[from].1)
}

/// No edge dangles.
#[pure(ghost)]
fn is_graph(edges: Map<*mut Node, (*mut Node, *mut Node)>) -> bool {
    forall(|from: *mut Node, to: *mut Node| {
        !(edges.contains_key(from) && is_edge(from, to, edges)) || edges.contains_key(to)
    })
}

/// Each edge that starts in `sources` ends in `targets`.
#[pure(ghost)]
fn leads_into(sources: Set<*mut Node>, targets: Set<*mut Node>, edges: Map<*mut Node, (*mut Node, *mut Node)>) -> bool {
    forall(|from: *mut Node, to: *mut Node| {
        !(sources.contains(from) && is_edge(from, to, edges)) || targets.contains(to)
    })
}

/// Each node can be reached from the root: a set that has the root, and that no edge leaves, has them all.
#[pure(ghost)]
fn is_connected(root: *mut Node, edges: Map<*mut Node, (*mut Node, *mut Node)>) -> bool {
    forall(|set: Set<*mut Node>| !(set.contains(root) && leads_into(set, set, edges)) || edges.keys().is_subset(set))
}

// `edges` is the graph as it was at the start.
#[region(
    ghost nodes: Map<*mut Node, Node>;
    ghost edges: Map<*mut Node, (*mut Node, *mut Node)>;
    ghost unmarked: Map<*mut Node, (*mut Node, *mut Node)> = edges;
    contribution marked: Set<*mut Node>;
    invariant members(nodes) && each(unmarked, has_edges) && marked.is_subset(edges.keys());
    invariant forall(|node: *mut Node| edges.contains_key(node) ==> {
        nodes.contains_key(node) && nodes[node].mark == marked.contains(node)
            && (marked.contains(node) || unmarked.contains_key(node) && unmarked[node] == edges[node])
    });
    action mark(node: *mut Node) when edges.contains_key(node) && !marked.contains(node) {
        nodes[node].mark = true; marked = marked.insert(node); unmarked = unmarked.remove(node)
    }
)]
struct Graph {}

#[verify]
impl Graph {
    /// Returns whether this call marked the node, so that the edge to it should stay.
    #[requires(is_graph(self.edges) && (link.0.is_null() || self.edges.contains_key(link.0)))]
    #[requires(mine(self.marked) == Set::new())]
    #[ensures(tree(if result { link.0 } else { null_mut() }, mine(self.marked), self.edges))]
    #[ensures(link.0.is_null() || self.marked.contains(link.0))]
    #[ensures(leads_into(mine(self.marked), self.marked, self.edges))]
    #[ensures(result || mine(self.marked) == Set::new())]
    unsafe fn span(&self, link: Link) -> bool {
        let node = link.0;
        if node.is_null() || unsafe { (*node).mark.compare_exchange(false, true, SeqCst, SeqCst) }.is_err() {
            ghost!(fold(tree(null_mut(), Set::new(), self.edges)));
            return false;
        }
        let (left, right) = unsafe { (Link(*(*node).left.get()), Link(*(*node).right.get())) };
        let (keeps_left, keeps_right) = thread::scope(|scope| {
            let left = scope.spawn(move || unsafe { self.span(left) });
            let right = scope.spawn(move || unsafe { self.span(right) });
            (left.join().unwrap(), right.join().unwrap())
        });
        if !keeps_left {
            unsafe { *(*node).left.get() = null_mut() };
        }
        if !keeps_right {
            unsafe { *(*node).right.get() = null_mut() };
        }
        ghost!(fold(tree(node, _, self.edges)));
        true
    }
}

#[given(nodes: Map<*mut Node, Node>, edges: Map<*mut Node, (*mut Node, *mut Node)>)]
#[requires(members(nodes) && each(edges, has_edges))]
#[requires(forall(|node: *mut Node| edges.contains_key(node) ==> nodes.contains_key(node) && !nodes[node].mark))]
#[requires(is_graph(edges) && !root.is_null() && edges.contains_key(root) && is_connected(root, edges))]
#[ensures(tree(root, edges.keys(), edges))]
#[ensures(exists(|after: Map<*mut Node, Node>| {
    members(after)
        && forall(|node: *mut Node| edges.contains_key(node) ==> after.contains_key(node) && after[node].mark)
}))]
unsafe fn spanning_tree(root: *mut Node) {
    let graph = Graph {};
    unsafe { graph.span(Link(root)) };
}

/// Counts the nodes that the edges in memory lead to, once for each path.
#[given(spanned: Set<*mut Node>, edges: Map<*mut Node, (*mut Node, *mut Node)>)]
#[requires(tree(root, spanned, edges) && spanned.len() <= usize::MAX)]
#[ensures(result == spanned.len())]
unsafe fn size(root: *mut Node) -> usize {
    ghost!(unfold(tree(root, spanned, edges)));
    if root.is_null() { 0 } else { unsafe { 1 + size(*(*root).left.get()) + size(*(*root).right.get()) } }
}

/// Gathers single nodes into families.
#[lemma]
#[requires(members(nodes) && each(edges, has_edges))]
#[ensures(members(nodes) && each(edges, has_edges))]
fn gather(nodes: Map<*mut Node, Node>, edges: Map<*mut Node, (*mut Node, *mut Node)>) {}

/// A diamond with a doubled edge, a loop, and an edge back to its top. Three threads race for `d`.
#[ensures(result == 4)]
fn run() -> usize {
    let node = |left, right| {
        Box::into_raw(Box::new(Node {
            mark: AtomicBool::new(false),
            left: UnsafeCell::new(left),
            right: UnsafeCell::new(right),
        }))
    };
    let d = node(null_mut(), null_mut());
    let (b, c) = (node(d, d), node(d, null_mut()));
    let a = node(b, c);
    unsafe { *(*c).right.get() = c };
    unsafe { *(*d).left.get() = a };
    ghost!({
        let fresh = Node { mark: false };
        let edges = Map::new().insert(a, (b, c)).insert(b, (d, d)).insert(c, (d, c)).insert(d, (a, null_mut()));
        gather(Map::new().insert(a, fresh).insert(b, fresh).insert(c, fresh).insert(d, fresh), edges);
        assert(forall(|set: Set<*mut Node>| set.contains(a) && leads_into(set, set, edges) ==> set.contains(b)));
    });
    unsafe {
        spanning_tree(a);
        size(a)
    }
}

fn main() {
    assert!((0..100).all(|_| run() == 4));
    println!("a graph of four nodes became a tree of four nodes, 100 times");
}
