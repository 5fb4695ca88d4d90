//! The places at which a way may turn, and what joins them.
//!
//! In open water a shortest way turns only at corners that jut into it, and goes on to what is in
//! sight. Through a sound it goes from a mouth by links from gate to gate, at a price.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::{
    Margins,
    cost::{Cost, LEAST_TOLL, SOUND_PRICE},
    faces::{NONE, Water, next, previous},
    mesh::Mesh,
    sight::{self, Sight, fan},
    sounds::{self, Narrowing},
};
use crate::geodesy::{Geocentric, arcs::side};

/// The share of the zigzag through a sound's gates that is surely left when it is pulled straight.
const LEAST_SHARE: f64 = 0.5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// With the vertices before and after it on the edge of open water.
    Corner([u32; 2]),
    Mouth,
    /// With the metres that the sound is wide there.
    Gate(f32),
    Pinch(f32),
}

impl Kind {
    /// Only a sound has one.
    pub fn width(self) -> Option<f64> {
        match self {
            Self::Gate(metres) | Self::Pinch(metres) => Some(metres.into()),
            Self::Corner(_) | Self::Mouth => None,
        }
    }
}

/// The gates and pinches within so many metres of a point, which a way may not pass.
#[derive(Clone, Copy)]
pub(super) struct Shut(pub Geocentric, pub f64);

impl Shut {
    #[inline]
    pub fn bars(shut: Option<Self>, node: &Node) -> bool {
        shut.is_some_and(|Self(centre, metres)| {
            node.kind.width().is_some() && node.point.metres_to(centre) <= metres
        })
    }
}

pub(super) struct Node {
    pub point: Geocentric,
    pub kind: Kind,
    /// The edge that a gate or a pinch is, or else the edge of open water that starts here.
    pub edge: u32,
}

#[derive(Default)]
pub(super) struct Graph {
    /// The corners, then the mouths, and then the rest.
    nodes: Vec<Node>,
    /// For each corner and mouth, on either hand.
    pub(super) sights: Vec<[OnceLock<Sight>; 2]>,
    /// The corner and the mouth at each vertex.
    pub(super) at_vertex: Vec<[u32; 2]>,
    /// For each edge with open water beyond, its twin and the vertex that faces that. A view reads
    /// nothing else of the mesh but the points.
    pub(super) beyond: Vec<[u32; 2]>,
    /// By both of their twins.
    gates: FxHashMap<u32, u32>,
    /// In the order of the nodes that they leave, and where each node's start.
    links: Vec<(u32, Cost)>,
    first_link: Vec<u32>,
    /// For each open face, its body of open water.
    bodies: Vec<u32>,
    body_count: u32,
    /// The region of each body, and then of each node.
    regions: Vec<u32>,
}

impl std::ops::Index<u32> for Graph {
    type Output = Node;

    #[inline]
    fn index(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }
}

impl Graph {
    pub fn new(mesh: &Mesh, margins: Margins) -> Self {
        let across_open_water = || {
            (
                mesh.groups(|water| water == Water::Open),
                sight::beyond(mesh),
            )
        };
        let (mut graph, open) = rayon::join(|| Self::linked(mesh, margins), across_open_water);
        ((graph.bodies, graph.body_count), graph.beyond) = open;
        graph.regions = graph.regions_without(None);
        graph
    }

    /// With its nodes and links, but no regions.
    fn linked(mesh: &Mesh, margins: Margins) -> Self {
        let mut graph = Self {
            at_vertex: vec![[NONE; 2]; mesh.vertex_count()],
            ..Self::default()
        };
        // For each vertex on the edge of open water, the edge that starts there.
        let mut outline = vec![NONE; mesh.vertex_count()];
        let has_sounds = margins.least_width < 2.0 * margins.offing;
        let gates = if has_sounds {
            sounds::gates(mesh, margins)
        } else {
            Vec::new()
        };
        let beside = |edge: u32| {
            [
                mesh.origin(previous(fan(mesh, edge).last().unwrap_or(edge))),
                mesh.origin(next(edge)),
            ]
        };
        for edge in mesh
            .edges_in(Water::Open)
            .filter(|&edge| mesh.across(edge).is_none())
        {
            let (vertex, [before, after]) = (mesh.origin(edge), beside(edge));
            outline[vertex as usize] = edge;
            if side(mesh.point(before), mesh.point(vertex), mesh.point(after)) <= 0.0 {
                graph.at_vertex[vertex as usize][0] =
                    graph.add(mesh.point(vertex), Kind::Corner([before, after]), edge);
            }
        }
        let pinches = if has_sounds {
            sounds::pinches(mesh, margins, |vertex| beside(outline[vertex as usize]))
        } else {
            Vec::new()
        };

        let at_gates = gates
            .iter()
            .flat_map(|gate| [gate.edge, mesh.twin(gate.edge)])
            .filter_map(|edge| mesh.mouth_facing(edge));
        for vertex in at_gates.chain(pinches.iter().flat_map(|pinch| mesh.vertices(pinch.edge))) {
            if graph.mouth_at(vertex) == NONE {
                graph.at_vertex[vertex as usize][1] =
                    graph.add(mesh.point(vertex), Kind::Mouth, outline[vertex as usize]);
            }
        }
        graph.sights.resize_with(graph.len(), Default::default);
        graph.link(mesh, &gates, &pinches, margins);

        graph
    }

    fn add(&mut self, point: Geocentric, kind: Kind, edge: u32) -> u32 {
        self.nodes.push(Node { point, kind, edge });
        self.len() as u32 - 1
    }

    fn mouth_at(&self, vertex: u32) -> u32 {
        self.at_vertex[vertex as usize][1]
    }

    /// Adds the gates and the pinches, each linked to its neighbours.
    fn link(&mut self, mesh: &Mesh, gates: &[Narrowing], pinches: &[Narrowing], margins: Margins) {
        let middle = |edge: u32| mesh.start(edge).toward(mesh.start(next(edge)), 0.5);
        let mut pairs = Vec::new();
        for &Narrowing { edge, width } in gates {
            let gate = self.add(middle(edge), Kind::Gate(width as f32), edge);
            for edge in [edge, mesh.twin(edge)] {
                let earlier = [next(edge), previous(edge)].map(|other| self.gate_at(other));
                let mouth = mesh.mouth_facing(edge).map(|vertex| self.mouth_at(vertex));
                pairs.extend(
                    earlier
                        .into_iter()
                        .chain([mouth])
                        .flatten()
                        .map(|other| [gate, other]),
                );
                self.gates.insert(edge, gate);
            }
        }
        for &Narrowing { edge, width } in pinches {
            let pinch = self.add(middle(edge), Kind::Pinch(width as f32), edge);
            pairs.extend(
                mesh.vertices(edge)
                    .map(|vertex| [pinch, self.mouth_at(vertex)]),
            );
        }

        self.first_link = vec![0; self.len() + 1];
        pairs
            .iter()
            .flatten()
            .for_each(|&node| self.first_link[node as usize] += 1);
        (1..=self.len()).for_each(|node| self.first_link[node] += self.first_link[node - 1]);
        self.links = vec![(NONE, Cost::ZERO); 2 * pairs.len()];
        // Half of the toll is paid as a sound narrows, and half as it widens.
        let tightness = |node: &Node| {
            node.kind.width().map_or(0.0, |width| {
                (1.0 - width / (2.0 * margins.clearance)).max(0.0)
            })
        };

        for [a, b] in pairs {
            let metres = self[a].point.metres_to(self[b].point);
            let toll = LEAST_TOLL.max(2.0 * margins.offing) / 2.0
                * (tightness(&self[a]) - tightness(&self[b])).abs();
            let cost =
                Cost::of_restricted(SOUND_PRICE * metres + toll + 0.01, LEAST_SHARE * metres);
            for [from, to] in [[a, b], [b, a]] {
                self.first_link[from as usize] -= 1;
                self.links[self.first_link[from as usize] as usize] = (to, cost);
            }
        }
    }

    /// For each body and then each node, the lowest of them that it hangs together with, if some
    /// were `shut`.
    fn regions_without(&self, shut: Option<Shut>) -> Vec<u32> {
        let mut parents: Vec<_> = (0..self.body_count + self.len() as u32).collect();
        let root = |parents: &mut [u32], mut member: u32| {
            while let parent = parents[member as usize]
                && parent != member
            {
                parents[member as usize] = parents[parent as usize];
                member = parent;
            }
            member
        };
        for node in (0..self.len() as u32).filter(|&node| !Shut::bars(shut, &self[node])) {
            let body = Some(self.bodies[self[node].edge as usize / 3]).filter(|&body| body != NONE);
            let linked = self
                .links(node)
                .iter()
                .filter(|link| link.0 < node && !Shut::bars(shut, &self[link.0]));
            for other in linked.map(|link| self.body_count + link.0).chain(body) {
                let [a, b] =
                    [self.body_count + node, other].map(|member| root(&mut parents, member));
                parents[a.max(b) as usize] = a.min(b);
            }
        }
        (0..parents.len()).for_each(|member| parents[member] = parents[parents[member] as usize]);
        parents
    }

    /// Whether there is a way between two nodes when some others are shut.
    pub fn joins_without(&self, ends: [u32; 2], shut: Shut) -> bool {
        let regions = self.regions_without(Some(shut));
        let [from, to] = ends.map(|node| regions[(self.body_count + node) as usize]);
        from == to
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn links(&self, node: u32) -> &[(u32, Cost)] {
        &self.links
            [self.first_link[node as usize] as usize..self.first_link[node as usize + 1] as usize]
    }

    pub fn gate_at(&self, edge: u32) -> Option<u32> {
        self.gates.get(&edge).copied()
    }

    /// The region that a face is in, if it is open.
    pub fn region_of_face(&self, face: u32) -> Option<u32> {
        let body = self.bodies[face as usize];
        (body != NONE).then(|| self.regions[body as usize])
    }

    pub fn region_of_node(&self, node: u32) -> u32 {
        self.regions[(self.body_count + node) as usize]
    }
}
