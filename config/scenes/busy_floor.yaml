# A random trip along generated corridors and rooms, among twelve people whom walls hide. It goes on after a contact.
format_version: 1
config: diffdrive
timeout: 180.0
settle: true
floor_plan: offices
occlusion: true
position_noise: 0.03
stop_at_contact: false
walkers:
  kind: social
  count: 12
  speed: [0.6, 1.7]
  inattentive: 0.25
  pairs: 0.3
  pauses: 0.5
  stay: [0.0, 8.0]
